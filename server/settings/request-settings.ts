import type { Settings } from '../../engine/types/settings.js';
import { followsServer, isFeatureSwitch } from './known-settings.js';
import type { Properties, ServerSettings } from './server-settings.js';
import { findSetting, mayBeStored } from './setting-names.js';

/** The settings of one statement. It never changes, so each statement of a request keeps its own. */
export class RequestSettings {
  /** The server's settings, then those of ALTER SYSTEM, with the request's on top. */
  readonly all: Settings;
  /** The part that is stored with a query. */
  readonly forQuery: Settings;

  constructor(
    private readonly server: ServerSettings,
    readonly overrides: Settings = {},
    /** What ALTER SYSTEM has set. */
    readonly system: Settings = {},
  ) {
    // The configuration may have barred a setting since it was altered.
    const allowed = Object.entries(system).filter(([name, value]) => server.allows(name, value));
    const changed = { ...Object.fromEntries(allowed), ...overrides };
    this.all = { ...server.values, ...changed };
    const isStored = ([name, value]: [string, string]): boolean =>
      belongsToQuery(name) && mayBeStored(name, value) && (name in changed || !followsServer(name));
    this.forQuery = Object.fromEntries(Object.entries(this.all).filter(isStored));
  }

  /** A null value unsets. Throws UsageError for a name or value that a request may not use. */
  with(properties: Properties): RequestSettings {
    const entries = Object.entries(properties);
    if (entries.length === 0) return this;
    const overrides = { ...this.overrides };
    for (const [spelling, value] of entries) {
      if (value === null || value === undefined) delete overrides[this.server.findOverridable(spelling).name];
      else Object.assign(overrides, this.server.checkOverride(spelling, value));
    }
    return new RequestSettings(this.server, overrides, this.system);
  }

  /** The settings after an ALTER SYSTEM. Throws UsageError for one that may not be altered. */
  withSystem(spelling: string, value: string): RequestSettings {
    const system = { ...this.system, ...this.server.checkAlteration(spelling, value) };
    return new RequestSettings(this.server, this.overrides, system);
  }
}

function belongsToQuery(name: string): boolean {
  const setting = findSetting(name);
  return setting?.level === 'QUERY' && setting.effect === 'applied' && !isFeatureSwitch(name);
}
