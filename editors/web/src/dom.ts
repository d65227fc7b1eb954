// Small pieces of the page. Strings become text, never markup.
import { button, byId, element } from "../../vscode/webview/dom";

export { button, byId, element };

/** With what stands between backticks set as code. */
export function withCode(text: string): (Node | string)[] {
  return text.split(/`([^`\n]*)`/).map((part, index) => (index % 2 ? element("code", "", part) : part));
}

/** Stays until it is dismissed. */
export function tell(message: string, kind: "note" | "error" = "note"): void {
  const notice = element("p", `notice ${kind}`, element("span", "", ...withCode(message)));
  notice.append(button("link", () => notice.remove(), "Dismiss"));
  if (kind === "error") notice.role = "alert";
  byId("notices", HTMLElement).prepend(notice);
}

export function download(name: string, content: Uint8Array | string): void {
  // As a type that no browser shows, so that it neither opens the file nor adds to its name.
  const href = URL.createObjectURL(new Blob([content as BlobPart], { type: "application/octet-stream" }));
  Object.assign(element("a", ""), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Keeps what is chosen, if that is still among the names. */
export function listIn(select: HTMLSelectElement, names: string[], none: string): void {
  const { value } = select;
  select.replaceChildren(new Option(none, ""), ...names.map((name) => new Option(name, name, false, name === value)));
}
