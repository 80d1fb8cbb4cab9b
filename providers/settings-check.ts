/** Builds the SDK's client, which reads the key and the address and sends nothing. It rejects as a first call would. */
type SettingsCheck = () => Promise<unknown>;

const checks = new WeakMap<object, SettingsCheck>();

/** Kept beside a provider or an embedder, and not on it, since their types are public. */
export function withSettingsCheck<T extends object>(made: T, check: SettingsCheck): T {
  checks.set(made, check);
  return made;
}

/** Undefined for a provider or an embedder of the app's own. */
export function settingsCheckOf(made: object): SettingsCheck | undefined {
  return checks.get(made);
}
