import { expect, test } from 'vitest';
import { runModule } from '../support/child.js';

test.each(['netbsd', 'openbsd'])(
  'on %s, which has no native sharp, the advice names its WebAssembly build',
  async (system) => {
    const message = await runModule(`
    import { register } from 'node:module';
    const { loadSharp } = await import('./build/lib/pixel/sharp.js');
    const hook = "export const resolve = (name, context, next) => next(name === 'sharp' ? 'absent' : name, context)";
    register('data:text/javascript,' + encodeURIComponent(hook));
    Object.defineProperty(process, 'platform', { value: '${system}' });
    console.log(JSON.stringify(await loadSharp('PNG').catch((error) => error.message)));`);
    expect(message).toContain('"npm install sharp @img/sharp-wasm32"');
  },
);
