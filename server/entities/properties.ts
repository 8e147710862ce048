import { KNOWN_SETTINGS } from '../settings/known-settings.js';
import type { RequestSettings } from '../settings/request-settings.js';
import { findSetting, isSecret, shownValue } from '../settings/setting-names.js';
import type { EntityBody } from '../statements/action.js';
import { byName } from './by-name.js';

const DEFAULTS = KNOWN_SETTINGS.filter(({ name }) => !name.endsWith('*')).map(
  (setting) => [setting.name, setting.default ?? null] as const,
);

/** Lists the settings that have an effect, and any others that someone has set. */
export function listProperties({ all, overrides }: RequestSettings): EntityBody {
  const properties = [...new Map([...DEFAULTS, ...Object.entries(all)])].map(([name, value]) => {
    const level = findSetting(name)?.level ?? 'SERVER';
    return {
      name,
      scope: 'KSQL',
      value: value === null && !isSecret(name) ? null : shownValue(name, value ?? ''),
      editable: level === 'QUERY',
      level,
    };
  });
  return {
    '@type': 'properties',
    properties: byName(properties),
    overwrittenProperties: Object.keys(overrides),
    defaultProperties: DEFAULTS.map(([name]) => name).filter((name) => all[name] === undefined),
  };
}
