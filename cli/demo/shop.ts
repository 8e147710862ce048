import type { LogRecord } from '../../engine/log/records.js';

const REGIONS = ['north', 'east', 'south', 'west'];
const TRADES = ['Bakery', 'Café', 'Grocer', 'Pizzeria', 'Canteen'];
const ITEMS = [
  { item: 'rye flour', price: '4.20' },
  { item: 'spelt flour', price: '5.85' },
  { item: 'rolled oats', price: '2.40' },
  { item: 'semolina', price: '3.15' },
  { item: 'wheat bran', price: '1.90' },
];
const CUSTOMERS = REGIONS.length * TRADES.length;
const BAD_ORDER_EVERY = 400;
const MEAN_GAP_MS = 40;
const WAVE_MS = 90_000;

/** The made-up customers and orders of a flour mill. A seed and a start give the same records every time. */
export class Shop {
  private orders = 0;
  private nextOrderMs: number;

  constructor(
    private seed: number,
    private readonly startMs: number,
  ) {
    this.nextOrderMs = startMs;
  }

  customers(): LogRecord[] {
    return Array.from({ length: CUSTOMERS }, (_unused, id) => {
      const name = `${TRADES[id % TRADES.length]!} ${id + 1}`;
      const region = REGIONS[Math.floor(id / TRADES.length)];
      return record(id, JSON.stringify({ name, region }), this.startMs);
    });
  }

  /** The orders since the last call. */
  ordersUntil(timeMs: number): LogRecord[] {
    const records: LogRecord[] = [];
    while (this.nextOrderMs < timeMs) {
      records.push(this.order(Math.floor(this.nextOrderMs)));
      // Trade comes in waves, so that a chart has something to show.
      const wave = Math.sin((2 * Math.PI * (this.nextOrderMs - this.startMs)) / WAVE_MS);
      this.nextOrderMs += 2 * MEAN_GAP_MS * this.random() * (1 + wave / 2);
    }
    return records;
  }

  private order(timeMs: number): LogRecord {
    const orderId = ++this.orders;
    // The power favours low ids, which sets the regions apart.
    const customerId = Math.floor(this.random() ** 1.5 * CUSTOMERS);
    const order = {
      order_id: orderId,
      ...ITEMS[Math.floor(this.random() * ITEMS.length)],
      quantity: 1 + Math.floor(this.random() * 12),
    };
    const text = JSON.stringify(order);
    if (orderId % BAD_ORDER_EVERY !== 0) return record(customerId, text, timeMs);
    const isCutOff = orderId % (2 * BAD_ORDER_EVERY) === 0;
    const bad = isCutOff ? text.slice(0, 30) : JSON.stringify({ ...order, quantity: 'a dozen' });
    return record(customerId, bad, timeMs);
  }

  /** A linear congruential generator, from 0 up to 1. */
  private random(): number {
    this.seed = (Math.imul(this.seed, 1_664_525) + 1_013_904_223) >>> 0;
    return this.seed / 2 ** 32;
  }
}

function record(key: number, value: string, timeMs: number): LogRecord {
  return { key: Buffer.from(String(key)), value: Buffer.from(value), timeMs };
}
