export { type CFiles, type EmitOptions, emitC } from './emit';
export { compilerFlags } from './flags';
export { emitHeader } from './header';
