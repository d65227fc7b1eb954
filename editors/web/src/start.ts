// Loads the page's script, or says why it cannot run. Even an old browser understands this file.

function lacking(): string | undefined {
  if (typeof WebAssembly !== "object") return "WebAssembly";
  if (typeof Worker !== "function") return "web workers";
  // Of all that the page uses, these came to browsers last.
  if (typeof HTMLDialogElement !== "function" || !("toSorted" in Array.prototype)) return "recent JavaScript";
  return undefined;
}

function refuse(reason: string): void {
  const refusal = document.getElementById("refusal");
  if (refusal) Object.assign(refusal, { textContent: reason, hidden: false });
}

const lacked = lacking();
if (lacked) {
  refuse(
    `tca needs ${lacked}, which this browser lacks or has turned off. Please use a current Chrome, Edge, Firefox or Safari.`,
  );
} else if (location.protocol === "file:") {
  refuse("tca cannot start from a file. Put its folder on a web server, or run scripts/web.sh.");
} else {
  const script = document.createElement("script");
  script.src = "app.js";
  script.onerror = () => refuse("tca could not be loaded. Please reload the page.");
  document.body.appendChild(script);
}
