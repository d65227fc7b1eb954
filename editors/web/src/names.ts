// The names of the user's files. A name may have folders, as in `terms/master.tca`.

export const isContract = (name: string): boolean => /\.tca(\.md)?$/i.test(name);
export const isMarkdownContract = (name: string): boolean => /\.tca\.md$/i.test(name);
export const isLog = (name: string): boolean => !isContract(name) && !/\.(ics|ical)$/i.test(name);

/** What `tca draft` reads, or says how to convert. */
export const isProse = (name: string): boolean => !isContract(name) && /\.(docx?|md|txt|odt|rtf|pdf)$/i.test(name);

/** Whether each file has just this one name, by which an import finds it. */
export function isWellFormed(name: string): boolean {
  return name.split("/").every((part) => !/^\.{0,2}$|[\\\p{Cc}]/u.test(part));
}

export function lastPart(name: string): string {
  return name.slice(name.lastIndexOf("/") + 1);
}

export function stem(name: string): string {
  return name.replace(/(?<=[^/])(\.tca\.md|\.\w+\.gz|\.\w+)$/i, "");
}

/** `lease (earlier).tca` for `lease.tca`. */
export function marked(name: string, mark: string): string {
  return `${stem(name)} (${mark})${name.slice(stem(name).length)}`;
}

export function uriOf(name: string): string {
  return `file:///${name.split("/").map(encodeURIComponent).join("/")}`;
}

export function nameOf(uri: string): string {
  return decodeURIComponent(new URL(uri).pathname).slice(1);
}
