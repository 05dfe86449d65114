export { toAssembly } from './lower/assembly';
export * from './simd/public';
