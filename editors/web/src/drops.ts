// Notices files and folders that are dropped anywhere on the page.
import { reasonOf } from "../../vscode/src/shared/thread";
import { tell } from "./dom";
import type { Given } from "./intake";

/** More than this is hardly the folder of one contract. */
const MOST_FILES = 500;

export function watchDrops(area: HTMLElement, take: (files: Given[]) => void): void {
  let leaving: ReturnType<typeof setTimeout> | undefined;
  const handle = (event: DragEvent): void => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    // The editor would paste the file's text, and the browser would leave the page for it.
    event.preventDefault();
    event.stopPropagation();
    area.classList.toggle("awaits-drop", event.type === "dragover");
    clearTimeout(leaving);
    leaving = setTimeout(() => area.classList.remove("awaits-drop"), 600);
    if (event.type !== "drop") return;
    filesOf(event.dataTransfer).then(take, (error: unknown) => tell(`Nothing was opened: ${reasonOf(error)}`, "error"));
  };
  addEventListener("dragover", handle, true);
  addEventListener("drop", handle, true);
}

async function filesOf(transfer: DataTransfer): Promise<Given[]> {
  // The items can be read only until the event's handler returns.
  const items = [...transfer.items].map((item) => ({ entry: item.webkitGetAsEntry(), file: item.getAsFile() }));
  const found: Given[] = [];
  for (const { entry, file } of items) {
    if (entry?.isDirectory) await gather(entry, found);
    else if (file) found.push({ name: file.name, file });
  }
  return found;
}

async function gather(entry: FileSystemEntry, found: Given[]): Promise<void> {
  if (entry.name.startsWith(".")) return;
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject));
    if (found.push({ name: entry.fullPath.slice(1), file }) > MOST_FILES)
      throw new Error(`there are more than ${MOST_FILES} files`);
    return;
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length === 0) return;
    for (const inner of batch) await gather(inner, found);
  }
}
