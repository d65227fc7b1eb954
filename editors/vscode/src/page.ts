// The webview's fixed frame. Nothing from a contract is ever written into it as markup.
import * as vscode from "vscode";
import frame from "../webview/frame.html";

export function page(webview: vscode.Webview, dist: vscode.Uri): string {
  const nonce = crypto.randomUUID();
  const address = (name: string) => webview.asWebviewUri(vscode.Uri.joinPath(dist, name)).toString();
  return `<!DOCTYPE html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta http-equiv="Content-Security-Policy"
        content="default-src 'none'; style-src ${webview.cspSource}; script-src 'nonce-${nonce}'; base-uri 'none'; form-action 'none'">
  <link rel="stylesheet" href="${address("view.css")}">
  <title>Diagram</title>
</head>
<body>
${frame}
  <script nonce="${nonce}" src="${address("view.js")}"></script>
</body>
</html>`;
}
