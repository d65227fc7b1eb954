// The dialog in which files are added, renamed, downloaded and removed.
import type { Desk } from "./desk";
import { askForText, choose, Dialog } from "./dialogs";
import { button, download, element, tell } from "./dom";
import { archive } from "./links";
import { isContract, isWellFormed, lastPart } from "./names";

const NEW_CONTRACT =
  'contract "New contract"\n\nparty Buyer, Seller\naction order, deliver\n\nrule delivery: after Buyer.order, Seller must deliver within 10 days\n';

export function downloadFile({ folder }: Desk, name: string): void {
  download(lastPart(name), folder.get(name) ?? "");
}

export async function showFiles(desk: Desk): Promise<void> {
  const { folder } = desk;
  const closing = (label: string, action: () => Promise<unknown>) => button("", () => dialog.close(action), label);
  const all = button("", () => download("contracts.zip", archive(folder, folder.names)), "Download all");
  const dialog: Dialog<() => Promise<unknown>> = new Dialog(
    "My files",
    "Close",
    closing("New contract", () => create(desk)),
    all,
  );
  const rows = folder.names.map((name) => {
    const actions = [
      button("", () => downloadFile(desk, name), "Download"),
      closing("Rename", () => rename(desk, name)),
      closing("Remove", () => remove(desk, name)),
    ];
    for (const action of actions) action.ariaLabel = `${action.textContent} ${name}`;
    return element("div", "file actions", element("span", "", name), ...actions);
  });
  const caution =
    "They are stored in this browser only, and go if its data is cleared. Download what you want to keep.";
  await (
    await dialog.show(element("small", "", caution), ...rows).answer
  )?.();
}

function create(desk: Desk): Promise<boolean> {
  const name = desk.folder.freeName("contract.tca");
  desk.folder.set(name, NEW_CONTRACT);
  return desk.open(name);
}

/** Opens the first of `wanted` and the other contracts that can be opened, or else a new one. */
export async function openAny(desk: Desk, wanted: string): Promise<void> {
  for (const name of new Set([wanted, ...desk.folder.names])) {
    if (isContract(name) && desk.folder.get(name) && (await desk.open(name))) return;
  }
  await create(desk);
}

async function rename(desk: Desk, old: string): Promise<void> {
  const name = await askForText(`New name for ${old}, which may have folders, as in terms/master.tca`, old);
  if (name === undefined || name === old) return;
  if (!isWellFormed(name)) {
    tell(`“${name}” cannot be the name of a file.`, "error");
    return;
  }
  if (desk.folder.get(name)) {
    tell(`You have a file named ${name} already.`, "error");
    return;
  }
  desk.folder.set(name, desk.folder.get(old));
  desk.folder.set(old, undefined);
  await openAny(desk, desk.name === old ? name : desk.name);
}

async function remove(desk: Desk, name: string): Promise<void> {
  if (!(await choose(`Remove ${name}?`, [{ label: "Remove it", detail: "This cannot be undone.", value: true }])))
    return;
  desk.folder.set(name, undefined);
  await openAny(desk, desk.name);
}
