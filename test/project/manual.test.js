import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as main from 'meteorcap';
import * as mock from 'meteorcap/mock';
import * as tv from 'meteorcap/tv';
import * as vbi from 'meteorcap/vbi';
import { expect, test } from 'vitest';
import { BSD } from '../../lib/abi/bsd/requests.js';
import { VIDIOC } from '../../lib/abi/v4l2/requests.js';
import { ROOT } from '../support/child.js';
import { PAGES, readText } from '../support/manual.js';

const anchorsOf = (page) =>
  [...readText(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

const missingFrom = (page, names) => names.filter((name) => !new RegExp(`\`${name}\\b`).test(readText(page)));

test.each(PAGES)('the links of %s lead somewhere', (page) => {
  const broken = [...readText(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].filter(
    ([, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return !existsSync(`${ROOT}/${target}`) || (anchor && !anchorsOf(target).includes(anchor));
    },
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('the API page names every export and error code', () => {
  const codes = readText('lib/base/errors.ts').match(/ERR_\w+/g);
  expect(missingFrom('docs/api.md', [...Object.keys({ ...main, ...mock, ...tv, ...vbi }), ...codes])).toEqual(
    [],
  );
});

test('the porting page names every ioctl', () => {
  expect(missingFrom('docs/porting.md', Object.keys({ ...BSD, ...VIDIOC }))).toEqual([]);
});

test.each(readdirSync(`${ROOT}/api`))('every export and method in %s has a doc comment', (report) => {
  const exported = readText(`api/${report}`)
    .split('\n// @public')
    .filter((item) => /^export /m.test(item));
  expect(exported.length).toBeGreaterThan(5);
  expect(exported.join().match(/\(undocumented\)\n(export .*| +[a-z]\w*(<.*>)?\(.*)/g)).toBeNull();
});
