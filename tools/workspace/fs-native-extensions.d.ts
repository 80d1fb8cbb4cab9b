// Pinned to 1.4, which ships no types: 1.6 crashes Node 20 as it loads.
declare module 'fs-native-extensions' {
  /** Takes an exclusive lock that lasts until the descriptor is closed. Gives `false` if another holds it. */
  export function tryLock(fd: number): boolean;
}
