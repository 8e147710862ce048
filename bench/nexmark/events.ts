import { seededRandom } from '../random.js';

export type Person = Readonly<
  Record<'id' | 'date_time', number> &
    Record<'name' | 'email' | 'credit_card' | 'city' | 'state' | 'extra', string>
>;
export type Auction = Readonly<
  Record<'id' | 'initial_bid' | 'reserve' | 'date_time' | 'expires' | 'seller' | 'category', number> &
    Record<'item_name' | 'description' | 'extra', string>
>;
export type Bid = Readonly<
  Record<'auction' | 'bidder' | 'price' | 'date_time', number> & Record<'channel' | 'url' | 'extra', string>
>;

/** A person and an auction are keyed by their id, and a bid by its auction. */
export type NexmarkEvent = Readonly<
  { key: number } & (
    { topic: 'person'; value: Person } | { topic: 'auction'; value: Auction } | { topic: 'bid'; value: Bid }
  )
>;

export interface EventOptions {
  readonly events: number;
  readonly firstTimeMs: number;
  /** In event time. */
  readonly eventsPerSecond: number;
  readonly seed?: number;
}

/** Of every 50 events, the first is a person, the next three are auctions, and the rest are bids. */
const ROUND = 50;
const AUCTIONS_PER_ROUND = 3;
const FIRST_ID = 1000;
/** One id in every hundred is hot, until the next one is made. */
const HOT_EVERY = 100;
const ACTIVE_PEOPLE = 1000;
const OPEN_AUCTIONS = 100;
/** An event may name an id that is yet to be made. */
const IDS_AHEAD = 10;
const FIRST_CATEGORY = 10;
const CATEGORIES = 5;
const COLD_CHANNELS = 10_000;
/** The average length of the padding that brings each kind of event to about 200, 500 and 100 bytes of data. */
const EXTRA_LENGTH = { person: 135, auction: 390, bid: 68 };

const HOT_CHANNELS = ['Google', 'Facebook', 'Baidu', 'Apple'];
const STATES = ['AZ', 'CA', 'ID', 'OR', 'WA', 'WY'];
const CITIES = ['Phoenix', 'Fresno', 'Boise', 'Portland', 'Bend', 'Tacoma', 'Seattle', 'Cheyenne'];
const LETTERS = 'abcdefghijklmnopqrstuvwxyz';

/** Nexmark's auction site: half of the bids go to a hot auction, and three quarters come from a hot bidder. */
export function* nexmarkEvents({
  events,
  firstTimeMs,
  eventsPerSecond,
  seed = 1,
}: EventOptions): Generator<NexmarkEvent> {
  const random = seededRandom(seed);
  const pick = (choices: readonly string[]): string => choices[random(choices.length)]!;
  const pool = Array.from({ length: 1 << 16 }, () => LETTERS[random(LETTERS.length)]).join('');
  const text = (averageLength: number): string => {
    const length = Math.round((averageLength * (80 + random(41))) / 100);
    const start = random(pool.length - length);
    return pool.slice(start, start + length);
  };
  const price = (): number => Math.round(100 * 10 ** ((6 * random(2 ** 30)) / 2 ** 30));
  const idAmong = (made: number, active: number, isHot: boolean, hotOffset = 0): number => {
    if (isHot) return FIRST_ID + Math.floor((made - 1) / HOT_EVERY) * HOT_EVERY + hotOffset;
    const count = Math.min(made, active);
    return FIRST_ID + made - count + random(count + IDS_AHEAD);
  };
  const url = (): string => `https://auctions.example/${text(4)}/${text(4)}/${text(4)}/item.htm?query=1`;
  const hotChannels = HOT_CHANNELS.map((channel) => ({ channel, url: url() }));
  const coldChannels = Array.from({ length: COLD_CHANNELS }, (_, id) => ({
    channel: `channel-${id}`,
    url: random(10) > 0 ? `${url()}&channel_id=${id}` : url(),
  }));
  const averageAuctionMs = (1000 * OPEN_AUCTIONS * ROUND) / AUCTIONS_PER_ROUND / eventsPerSecond;

  let people = 0;
  let auctions = 0;
  for (let index = 0; index < events; index++) {
    const date_time = firstTimeMs + Math.floor((1000 * index) / eventsPerSecond);
    const place = index % ROUND;
    if (place === 0) {
      const id = FIRST_ID + people++;
      const value = {
        id,
        name: `${text(5)} ${text(7)}`,
        email: `${text(6)}@${text(5)}.example`,
        credit_card: Array.from({ length: 4 }, () => 1000 + random(9000)).join(' '),
        city: pick(CITIES),
        state: pick(STATES),
        date_time,
        extra: text(EXTRA_LENGTH.person),
      };
      yield { topic: 'person', key: id, value };
    } else if (place <= AUCTIONS_PER_ROUND) {
      const id = FIRST_ID + auctions++;
      const initial_bid = price();
      const value = {
        id,
        item_name: text(12),
        description: text(50),
        initial_bid,
        reserve: initial_bid + price(),
        date_time,
        expires: date_time + 1 + random(2 * averageAuctionMs),
        seller: idAmong(people, ACTIVE_PEOPLE, random(4) > 0),
        category: FIRST_CATEGORY + random(CATEGORIES),
        extra: text(EXTRA_LENGTH.auction),
      };
      yield { topic: 'auction', key: id, value };
    } else {
      const auction = idAmong(auctions, OPEN_AUCTIONS, random(2) > 0);
      // The hot bidder is not the hot seller.
      const bidder = idAmong(people, ACTIVE_PEOPLE, random(4) > 0, 1);
      const channels = random(2) > 0 ? hotChannels : coldChannels;
      const { channel, url } = channels[random(channels.length)]!;
      const value = {
        auction,
        bidder,
        price: price(),
        channel,
        url,
        date_time,
        extra: text(EXTRA_LENGTH.bid),
      };
      yield { topic: 'bid', key: auction, value };
    }
  }
}

/** The same in every run. One event to a millisecond, as engines break ties in time differently. */
export function benchmarkEvents(events: number): Generator<NexmarkEvent> {
  return nexmarkEvents({ events, firstTimeMs: Date.parse('2025-01-01T06:00Z'), eventsPerSecond: 1000 });
}
