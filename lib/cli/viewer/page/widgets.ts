/** The list of controls. */
import { document, type Element, fillMenu, make } from './dom.js';
import type { ControlView } from './protocol.js';

type Setter = (value: string) => void;

interface Widget {
  readonly input: Element;
  readonly readout?: Element;
  show(control: ControlView): void;
}

/** An input whose every change is sent. */
function sending(input: Element, send: () => void): Element {
  input.addEventListener('change', send);
  return input;
}

const WIDGETS: Record<ControlView['widget'], (set: Setter) => Widget> = {
  slider(set) {
    const input = make('input', { type: 'range' });
    const readout = sending(make('input', { type: 'text', className: 'readout' }), () => {
      set(readout.value);
      // It then shows what was granted.
      readout.blur();
    });
    input.addEventListener('input', () => {
      readout.value = input.value;
      set(input.value);
    });
    const show = ({ min, max, step, value }: ControlView): void => {
      Object.assign(input, { min, max, step, value });
      showUnlessTyping(readout, value);
    };
    return { input, readout, show };
  },

  switch(set) {
    const input = sending(make('input', { type: 'checkbox', role: 'switch' }), () =>
      set(input.checked ? 'on' : 'off'),
    );
    return { input, show: ({ value }) => Object.assign(input, { checked: value === 'on' }) };
  },

  menu(set) {
    const input = sending(make('select', {}), () => set(input.value));
    const show = ({ items, value }: ControlView): void =>
      fillMenu(
        input,
        items.map((item) => [item, item]),
        value,
      );
    return { input, show };
  },

  text(set) {
    const input = sending(make('input', { type: 'text' }), () => set(input.value));
    return { input, show: ({ value }) => showUnlessTyping(input, value) };
  },

  button(set) {
    const input = make('button', { type: 'button', textContent: 'Do it' });
    input.addEventListener('click', () => set(''));
    return { input, show: () => {} };
  },
};

export function showUnlessTyping(input: Element, value: string): void {
  if (document.activeElement !== input) input.value = value;
}

/** Draws controls, and updates them in place so that a slider is not pulled from under a finger. */
export class ControlList {
  #widgets = new Map<string, Widget & { readonly row: Element }>();
  #layout = '';

  constructor(
    private readonly parent: Element,
    private readonly set: (name: string, value: string) => void,
  ) {}

  show(controls: readonly ControlView[]): void {
    const layout = JSON.stringify(controls.map(({ name, widget, label }) => [name, widget, label]));
    if (layout !== this.#layout) {
      this.#layout = layout;
      this.#widgets = new Map();
      this.parent.replaceChildren(...controls.map((control) => this.#row(control)));
    }
    for (const control of controls) {
      const widget = this.#widgets.get(control.name);
      if (!widget) continue;
      const { name, heldBy, disabled } = control;
      widget.show(control);
      for (const input of [widget.input, widget.readout]) if (input) input.disabled = disabled;
      widget.row.className = `row ${control.widget}${heldBy ? ' held' : ''}`;
      widget.row.title = heldBy ? `${name} is held by ${heldBy}` : name;
    }
  }

  #row({ name, label, widget: kind }: ControlView): Element {
    const widget = WIDGETS[kind]((value) => this.set(name, value));
    widget.input.ariaLabel = label;
    if (widget.readout) widget.readout.ariaLabel = `${label} value`;
    const parts = [
      make('span', { textContent: label }),
      ...(widget.readout ? [widget.readout] : []),
      widget.input,
    ];
    // A click on a <label> would press its button, and some of those are drastic. A slider has two inputs.
    const row = make(kind === 'button' || kind === 'slider' ? 'div' : 'label', {}, ...parts);
    this.#widgets.set(name, { ...widget, row });
    return row;
  }
}
