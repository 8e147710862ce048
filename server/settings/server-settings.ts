import { UsageError } from '../../engine/types/errors.js';
import { serviceIdOf } from '../../engine/types/service.js';
import type { Settings } from '../../engine/types/settings.js';
import { GUARD_NAMES, SHARED_TLS_SETTINGS } from './access-settings.js';
import { isFeatureSwitch, KNOWN_SETTINGS } from './known-settings.js';
import {
  findSetting,
  mayBeStored,
  nearestSetting,
  SETTING_NAMES,
  suggestSetting,
  type Setting,
} from './setting-names.js';
import { checkValue, mention } from './setting-values.js';

export type Properties = Readonly<Record<string, unknown>>;

const DEFAULTS = new Map(KNOWN_SETTINGS.map((setting) => [setting.name, setting.default]));

/** The server's validated configuration, and what it lets a request change. */
export class ServerSettings {
  readonly values: Settings;
  /** About names that are unknown, or that ask for something unsupported. */
  readonly warnings: readonly string[];
  private readonly denied: ReadonlySet<string | undefined>;

  /** Throws UsageError for a wrong value. Messages say where a property came from, if `origins` does. */
  constructor(properties: Properties, origins?: ReadonlyMap<string, string>) {
    const values: Record<string, string> = {};
    const warnings: string[] = [];
    for (const [spelling, value] of Object.entries(properties)) {
      const setting = findSetting(spelling);
      const origin = origins?.get(spelling);
      if (setting?.effect !== 'applied') refuseLostGuard(spelling, value, origin);
      if (setting === undefined) {
        warnings.push(unknownWarning(spelling, value, origin));
      } else if (setting.effect === 'unsupported') {
        // A misspelt name may fall into an unsupported family, such as `ssl.*`.
        const hint = SETTING_NAMES.includes(spelling) ? undefined : suggestSetting(spelling);
        warnings.push(
          `Ignoring the setting ${mention(spelling, origin)}: Millrace does not support it. ${hint ?? ''}`.trim(),
        );
      } else if (value !== null && value !== undefined) {
        values[setting.name] = checkValue(spelling, setting.type, value, origin);
      }
    }
    for (const { name } of SHARED_TLS_SETTINGS) {
      if (values[name] !== undefined) values[`ksql.streams.${name}`] ??= values[name];
    }
    this.values = values;
    this.warnings = warnings;
    const denylist = this.get('ksql.properties.overrides.denylist') ?? '';
    this.denied = new Set(denylist.split(',').map((name) => findSetting(name.trim())?.name));
  }

  get serviceId(): string {
    return serviceIdOf(this.values);
  }

  /** The configured value, or else the default. */
  get(name: string): string | undefined {
    return this.values[name] ?? DEFAULTS.get(name);
  }

  /** The value without spaces around it, unless that leaves nothing. */
  text(name: string): string | undefined {
    return this.get(name)?.trim() || undefined;
  }

  /** The items of a value that separates them by commas. */
  list(name: string): string[] {
    return (this.get(name) ?? '').split(',').flatMap((item) => item.trim() || []);
  }

  /** A setting that is a limit. Without a value there is no limit. */
  limit(name: string): number {
    return Number(this.get(name) ?? Infinity);
  }

  /** Throws UsageError unless a request may set it. */
  findOverridable(spelling: string): Setting {
    const setting = findSetting(spelling);
    if (setting === undefined) {
      throw new UsageError(
        `There is no setting '${spelling}'`,
        suggestSetting(spelling) ?? 'SHOW PROPERTIES lists the settings.',
      );
    }
    if (setting.level === 'SERVER') {
      throw new UsageError(
        `A request cannot change the server setting '${spelling}'`,
        "It belongs in the server's configuration file.",
      );
    }
    if (this.denied.has(setting.name)) {
      throw new UsageError(
        `This server does not let requests change '${spelling}'`,
        'Leave it out, or take it off ksql.properties.overrides.denylist.',
      );
    }
    return setting;
  }

  /** Whether the configuration lets a setting that requests may change take this value. */
  allows(name: string, value: string): boolean {
    const reopens = isFeatureSwitch(name) && this.values[name] === 'false' && value === 'true';
    return !reopens && !this.denied.has(name);
  }

  /** The setting in its canonical spelling. Throws UsageError unless a request may give it that value. */
  checkOverride(spelling: string, written: unknown): Settings {
    const { name, type } = this.findOverridable(spelling);
    const value = checkValue(spelling, type, written);
    if (this.allows(name, value)) return { [name]: value };
    throw new UsageError(
      `This server turns '${spelling}' off, so a request cannot turn it on`,
      "Change it in the server's configuration file.",
    );
  }

  /** As `checkOverride`, for ALTER SYSTEM, which may set for all requests what each may set for itself. */
  checkAlteration(spelling: string, value: string): Settings {
    if (!mayBeStored(this.findOverridable(spelling).name, value)) {
      throw new UsageError(
        `ALTER SYSTEM would store the secret '${spelling}' in the command log`,
        "It belongs in the server's configuration file.",
      );
    }
    return this.checkOverride(spelling, value);
  }
}

/** Other names without effect get a warning, but going without one of these would leave the server open. */
export function refuseLostGuard(spelling: string, value: unknown, origin?: string): void {
  if (
    value === null ||
    value === undefined ||
    (typeof value === 'string' && /^\s*(?:none)?\s*$/i.test(value))
  )
    return;
  const nearest = findSetting(spelling) === undefined ? nearestSetting(spelling) : undefined;
  if (!GUARD_NAMES.test(spelling) && !GUARD_NAMES.test(nearest ?? '')) return;
  throw new UsageError(
    `The setting ${mention(spelling, origin)} asks for a check of clients that Millrace does not have, so the server does not start`,
    `${nearest === undefined ? '' : `Did you mean ${nearest}? `}Millrace checks passwords, tokens and client certificates: see docs/access.md.`,
  );
}

/** A line of a key or token that lacks its backslash reads as a name with no value but its padding. */
function unknownWarning(spelling: string, value: unknown, origin: string | undefined): string {
  const hint = suggestSetting(spelling);
  if (hint !== undefined || typeof value !== 'string' || /[^=]/.test(value))
    return `Ignoring the unknown setting ${mention(spelling, origin)}. ${hint ?? ''}`.trim();
  return (
    `Ignoring an entry from ${origin ?? 'the settings'} that has no value and no known name. It is not shown, as it ` +
    'may be part of a secret. A value that goes on in the next line needs a backslash at the end of this one.'
  );
}
