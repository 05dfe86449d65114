export { emitWasm } from './module';
export { compileWasm, requireWasmRoom, type WasmOptions, type WasmResults, type WasmStencil } from './run';
