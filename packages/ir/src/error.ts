/** Bad input, as opposed to a fault of ours. The message is whole: it names the place, the cause and the fix. */
export class InputError extends Error {
  override readonly name: string = 'InputError';
}
