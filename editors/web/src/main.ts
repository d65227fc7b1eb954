// Starts the page, and gives its buttons their jobs.
import { reasonOf } from "../../vscode/src/shared/thread";
import type { Engine } from "../../vscode/src/wasm/tasks";
import { Desk } from "./desk";
import { Dialog } from "./dialogs";
import { button, byId, element, tell } from "./dom";
import { watchDrops } from "./drops";
import { loadEngine } from "./engine";
import { chooseExample, copyExample, FIRST_EXAMPLE } from "./examples";
import { downloadFile, openAny, showFiles } from "./file-list";
import { Intake } from "./intake";
import { linkTo, takeLink } from "./links";

async function start(): Promise<void> {
  const engine = await loadEngine();
  const desk = new Desk(engine);
  await desk.folder.load();
  refusal.hidden = true;
  byId("app", HTMLElement).hidden = false;
  desk.tabs.show("findings");
  wireButtons(engine, desk);
  addEventListener("hashchange", () => void openAny(desk, linkedContract(desk) ?? desk.name));

  const last = (history.state as { name?: string } | null)?.name ?? "";
  const linked = linkedContract(desk);
  await openAny(desk, linked ?? (desk.folder.names.length > 0 ? last : copyExample(desk.folder, FIRST_EXAMPLE)));
}

function linkedContract(desk: Desk): string | undefined {
  try {
    return takeLink(desk.folder);
  } catch (error) {
    tell(`The link was not opened: ${reasonOf(error)}.`, "error");
    return undefined;
  }
}

function wireButtons(engine: Engine, desk: Desk): void {
  const intake = new Intake(engine, desk);
  const chooser = byId("chooser", HTMLInputElement);
  chooser.onchange = () => {
    void intake.take([...(chooser.files ?? [])].map((file) => ({ name: file.name, file })));
    // Otherwise the same file could not be chosen again.
    chooser.value = "";
  };
  watchDrops(byId("app", HTMLElement), (files) => void intake.take(files));

  const jobs = {
    open: () => chooser.click(),
    examples: async () => {
      const example = await chooseExample();
      if (example) await desk.open(copyExample(desk.folder, example));
    },
    files: () => showFiles(desk),
    link: () => share(engine, desk),
    explain: () => desk.editor.explain(),
    fix: () => desk.fix(desk.editor.selection),
    download: () => downloadFile(desk, desk.name),
  };
  for (const [id, job] of Object.entries(jobs)) byId(id, HTMLButtonElement).onclick = job;
}

async function share(engine: Engine, desk: Desk): Promise<void> {
  const dialog = new Dialog("Share as link", "Close").show("Making the link…");
  try {
    const { link, names } = await linkTo(engine, desk.folder, desk.name);
    const field = Object.assign(element("input", ""), { value: link, readOnly: true, ariaLabel: "Link" });
    const copy = button("primary", () => void copyLink(), "Copy");
    const copyLink = async (): Promise<void> => {
      field.select();
      try {
        await navigator.clipboard.writeText(link);
        copy.textContent = "Copied";
      } catch {
        copy.textContent = "Press Ctrl+C to copy";
      }
    };
    const caution = `The link itself holds ${names.join(", ")}. Whoever has it can read all that.`;
    dialog.show(element("p", "", caution), field, copy);
    field.select();
  } catch (error) {
    dialog.show(`No link was made: ${reasonOf(error)}.`);
  }
}

const refusal = Object.assign(byId("refusal", HTMLElement), { textContent: "Loading tca…", hidden: false });
start().catch((error: unknown) => {
  byId("app", HTMLElement).hidden = true;
  refusal.textContent = `tca could not start: ${reasonOf(error)}. Please reload the page, in a current browser.`;
  refusal.hidden = false;
});
