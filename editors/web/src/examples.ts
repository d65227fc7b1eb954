// The examples that the page comes with. One that is opened is copied into the user's folder `examples`.
import { choose } from "./dialogs";
import type { Folder } from "./folder";
import { isContract } from "./names";

/** By name, from the build. */
declare const EXAMPLES: Record<string, string>;

/** It has a conflict that needs no explaining. */
export const FIRST_EXAMPLE = "hipaa-breach.tca";

export function chooseExample(): Promise<string | undefined> {
  const contracts = Object.entries(EXAMPLES).filter(([name]) => isContract(name));
  const choices = contracts.map(([name, text]) => ({
    label: /^contract "(.*)"/m.exec(text)?.[1] ?? name,
    detail: name,
    value: name,
  }));
  return choose("Open an example", choices);
}

/** With its imports and its log. A copy that the user has already stays as it is. Gives the copy's name. */
export function copyExample(folder: Folder, name: string): string {
  const text = EXAMPLES[name];
  if (text !== undefined && !folder.get(`examples/${name}`)) folder.set(`examples/${name}`, text);
  for (const [, named = ""] of text?.matchAll(/^\s*(?:import|holidays) "(.*?)"/gm) ?? []) copyExample(folder, named);
  if (isContract(name)) copyExample(folder, name.replace(/\.tca$/, ".csv"));
  return `examples/${name}`;
}
