export { emitWasm } from './module';
export { compileWasm, type WasmOptions, type WasmResults, type WasmStencil } from './run';
