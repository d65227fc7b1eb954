// Questions to the user, in the browser's own modal dialog.
import { button, element, withCode } from "./dom";

export interface Choice<T> {
  label: string;
  detail?: string;
  /** One without a value is shown, and cannot be chosen. */
  value?: T;
}

export class Dialog<T> {
  readonly body = element("div", "");
  /** Nothing if the dialog is dismissed. */
  readonly answer: Promise<T | undefined>;
  private readonly dialog = element("dialog", "");
  private given: T | undefined;

  constructor(title: string, dismissal = "Cancel", ...buttons: HTMLButtonElement[]) {
    const { dialog } = this;
    const actions = element(
      "div",
      "actions",
      ...buttons,
      button("", () => dialog.close(), dismissal),
    );
    dialog.ariaLabel = title;
    dialog.append(element("h2", "", title), this.body, actions);
    this.answer = new Promise((resolve) => {
      dialog.onclose = () => {
        dialog.remove();
        resolve(this.given);
      };
    });
    document.body.append(dialog);
    dialog.showModal();
  }

  show(...children: (Node | string)[]): this {
    this.body.replaceChildren(...children);
    this.body.querySelector<HTMLElement>("input, button:enabled")?.focus();
    return this;
  }

  offer(choices: Choice<T>[]): this {
    const buttons = choices.map(({ label, detail = "", value }) => {
      const choice = button("choice", () => this.close(value), ...withCode(label), element("small", "", detail));
      return Object.assign(choice, { disabled: value === undefined });
    });
    return this.show(...buttons);
  }

  close(answer: T | undefined): void {
    this.given = answer;
    this.dialog.close();
  }
}

export function choose<T>(title: string, choices: Choice<T>[]): Promise<T | undefined> {
  return new Dialog<T>(title).offer(choices).answer;
}

export function askForText(title: string, value: string): Promise<string | undefined> {
  const input = Object.assign(element("input", ""), { value, ariaLabel: title });
  const accept = (): void => dialog.close(input.value.trim());
  const dialog: Dialog<string> = new Dialog(title, "Cancel", button("primary", accept, "OK"));
  input.onkeydown = (event) => {
    if (event.key !== "Enter") return;
    // The key would go on to press the button that gets the focus back.
    event.preventDefault();
    accept();
  };
  return dialog.show(input).answer;
}
