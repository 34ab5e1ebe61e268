import * as C from '../../abi/bsd/constants.js';
import { BSD } from '../../abi/bsd/requests.js';
import type { InputDriver } from '../driver.js';
import type { DeviceNode } from '../node.js';
import { has525Lines, type Input, type Norm, type Status } from '../types.js';
import type { Family } from './family.js';

const INPUT_MASK = 0xf000;

/** The choice of input, which bktr's tuner node serves too. */
export class BsdInputSwitch {
  constructor(
    private readonly caller: Pick<DeviceNode, 'call'>,
    private readonly inputs: Family['inputs'],
  ) {}

  async listInputs(): Promise<Input[]> {
    return this.inputs.map(({ name, kind }, index) => ({ index, name, kind }));
  }

  async getInput(): Promise<number> {
    const code = (await this.caller.call(BSD.METEORGINPUT)) & INPUT_MASK;
    return Math.max(
      0,
      this.inputs.findIndex((input) => input.code === code),
    );
  }

  async setInput(index: number): Promise<void> {
    await this.caller.call(BSD.METEORSINPUT, this.inputs[index]?.code);
  }
}

export class BsdInputs extends BsdInputSwitch implements InputDriver {
  /** What must follow a change of norm. */
  readonly normListeners: (() => Promise<void>)[] = [];

  /** The norm is remembered, since METEORGFMT is stale after a reopen and calls SECAM PAL. */
  constructor(
    private readonly node: DeviceNode,
    private readonly family: Family,
    public norm: Norm,
  ) {
    super(node, family.inputs);
  }

  async listNorms(): Promise<Norm[]> {
    return [...this.family.norms];
  }

  async getNorm(): Promise<Norm> {
    return this.norm;
  }

  async setNorm(norm: Norm): Promise<void> {
    await this.family.writeNorm(norm);
    this.norm = norm;
    for (const listener of this.normListeners) await listener();
  }

  /** The cards' own auto mode keeps the old norm's timing, and they can tell only the field rate. */
  async detectNorm(): Promise<Norm | undefined> {
    const { signal, fieldRate } = await this.getStatus();
    if (!signal) return undefined;
    if ((fieldRate === 60) === has525Lines(this.norm)) return this.norm;
    return fieldRate === 60 ? 'ntsc' : 'pal';
  }

  async getStatus(): Promise<Status> {
    const status = await this.node.call(BSD.METEORSTATUS);
    return {
      signal: (status & C.METEOR_STATUS_HCLK) === 0,
      color: this.family.api === 'meteor' ? (status & C.METEOR_STATUS_CODE) !== 0 : undefined,
      fieldRate: status & C.METEOR_STATUS_FIDT ? 60 : 50,
    };
  }
}
