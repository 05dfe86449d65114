export { type CFiles, type EmitOptions, emitC } from './emit';
export { compilerFlags } from './flags';
export { emitFortran } from './fortran';
export { emitHeader } from './header';
