/**
 * The part of the DOM that the page uses. TypeScript's own DOM library is global, and would let all our Node
 * code use `open`, `close` or `name` by mistake. It has no innerHTML, so a device's names can only become text.
 */
export interface Element {
  id: string;
  className: string;
  textContent: string;
  title: string;
  hidden: boolean;
  disabled: boolean;
  checked: boolean;
  type: string;
  value: string;
  min: string;
  max: string;
  step: string;
  src: string;
  href: string;
  download: string;
  role: string;
  ariaLabel: string;
  readonly style: { setProperty(name: string, value: string): void };
  append(...children: Element[]): void;
  replaceChildren(...children: Element[]): void;
  addEventListener(type: 'click' | 'input' | 'change' | 'error' | 'dblclick', listener: () => void): void;
  click(): void;
  blur(): void;
  requestFullscreen?(): Promise<void>;
}

interface Window {
  readonly location: { readonly search: string };
  readonly document: {
    title: string;
    readonly activeElement: Element | null;
    getElementById(id: string): Element;
    createElement(tag: string): Element;
  };
}

export const { document, location } = globalThis as unknown as Window;

export const byId = (id: string): Element => document.getElementById(id);

export function make(tag: string, properties: Partial<Element>, ...children: Element[]): Element {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

const choicesOf = new WeakMap<Element, string>();

/** Fills a <select>. It keeps the options that it has if it can, since replacing them closes an open list. */
export function fillMenu(
  select: Element,
  choices: readonly (readonly [string, string])[],
  value: string,
): void {
  if (choicesOf.get(select) !== JSON.stringify(choices))
    select.replaceChildren(...choices.map(([value, textContent]) => make('option', { value, textContent })));
  choicesOf.set(select, JSON.stringify(choices));
  select.value = value;
}
