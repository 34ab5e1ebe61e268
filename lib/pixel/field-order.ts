import type { Field } from './layout.js';

/** Whether rows alternate between two fields. */
export const isWoven = (field: Field): boolean => field === 'top-first' || field === 'bottom-first';

/** Whether one field is stored after the other. */
export const isSequential = (field: Field): boolean =>
  field === 'sequential-top-first' || field === 'sequential-bottom-first';

/** The two fields of a picture, the older first. */
export const fieldsInTime = (field: Field): ['top', 'bottom'] | ['bottom', 'top'] =>
  field.endsWith('bottom-first') ? ['bottom', 'top'] : ['top', 'bottom'];

/** What a frame's `field` becomes once its fields are woven. */
export const wovenField = (field: Field): Field =>
  isSequential(field) ? `${fieldsInTime(field)[0]}-first` : field;
