/**
 * Gives a chunk's memory back at once, and leaves the chunk empty. Left to itself, V8 lets up to 64 MiB
 * of spent chunks pile up. A chunk that shares its memory with others is left alone.
 */
export function freeChunk(chunk: Buffer): void {
  if (chunk.buffer instanceof ArrayBuffer && chunk.length === chunk.buffer.byteLength) chunk.buffer.transfer(0)
}
