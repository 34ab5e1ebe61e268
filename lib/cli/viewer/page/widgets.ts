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
    const readout = make('span', { className: 'readout' });
    input.addEventListener('input', () => {
      readout.textContent = input.value;
      set(input.value);
    });
    const show = ({ min, max, step, value }: ControlView): void => {
      Object.assign(input, { min, max, step, value });
      readout.textContent = value;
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
  #widgets = new Map<string, Widget>();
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
      widget?.show(control);
      if (widget) widget.input.disabled = control.disabled;
    }
  }

  #row({ name, label, widget: kind }: ControlView): Element {
    const widget = WIDGETS[kind]((value) => this.set(name, value));
    this.#widgets.set(name, widget);
    widget.input.ariaLabel = label;
    const parts = [
      make('span', { textContent: label }),
      ...(widget.readout ? [widget.readout] : []),
      widget.input,
    ];
    // A click on a <label> would press its button, and some of those are drastic.
    return make(kind === 'button' ? 'div' : 'label', { className: `row ${kind}`, title: name }, ...parts);
  }
}
