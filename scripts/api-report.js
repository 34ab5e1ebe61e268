// Compares the public types with the reports in api/. With --update, it rewrites them.
import { readFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';

const projectFolder = fileURLToPath(new URL('..', import.meta.url));
const packageJsonFullPath = `${projectFolder}package.json`;
const entries = Object.values(JSON.parse(readFileSync(packageJsonFullPath, 'utf8')).exports);
const silent = { logLevel: 'none' };

for (const { types } of entries.filter((entry) => entry.types)) {
  const config = ExtractorConfig.prepare({
    packageJsonFullPath,
    configObject: {
      projectFolder,
      mainEntryPointFilePath: `<projectFolder>/${types}`,
      newlineKind: 'lf',
      compiler: { tsconfigFilePath: '<projectFolder>/tsconfig.json' },
      apiReport: {
        enabled: true,
        reportFileName: basename(dirname(types)).replace('dist', 'meteorcap'),
        reportFolder: '<projectFolder>/api',
        reportTempFolder: '<projectFolder>/build/api',
        // Base classes and helper types are part of the contract, exported or not.
        includeForgottenExports: true,
      },
      messages: {
        compilerMessageReporting: { default: { logLevel: 'error' } },
        extractorMessageReporting: { default: silent, 'ae-wrong-input-file-type': { logLevel: 'error' } },
        tsdocMessageReporting: { default: silent },
      },
    },
  });
  const localBuild = process.argv.includes('--update');
  if (!Extractor.invoke(config, { localBuild, printApiReportDiff: true }).succeeded) process.exitCode = 1;
}
