// Each query again, as plain loops over the whole input. A row has the columns of `SELECT *` on the query's result:
// keys, any window bounds, then values. Times are epoch milliseconds, and a DECIMAL is its digits without the point.

function groups(rows, keyOf) {
  const found = new Map();
  for (const row of rows) {
    const key = JSON.stringify(keyOf(row));
    if (!found.has(key)) found.set(key, []);
    found.get(key).push(row);
  }
  return [...found].map(([key, members]) => [JSON.parse(key), members]);
}

const prices = (bids) => bids.map(({ price }) => price);
const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);
const dayOf = ({ date_time }) => new Date(date_time).toISOString().slice(0, 10);
const windowOf = ({ date_time }) => date_time - (date_time % 10_000);
const bidColumns = (b) => [b.price, b.channel, b.url, b.date_time, b.extra];
// prettier-ignore
const auctionColumns = (a) =>
  [a.item_name, a.description, a.initial_bid, a.reserve, a.date_time, a.expires, a.seller, a.category, a.extra];

function banded(bids, measure) {
  const between = (low, high) => bids.filter(({ price }) => price >= low && price < high);
  return [bids, between(0, 1e4), between(1e4, 1e6), between(1e6, Infinity)].map(measure);
}

function statistics(bids) {
  const distinct = (column) => (some) => new Set(some.map((bid) => bid[column])).size;
  return [(some) => some.length, distinct('bidder'), distinct('auction')].flatMap((measure) =>
    banded(bids, measure),
  );
}

function winners({ auction, bid }) {
  return auction.flatMap((a) => {
    const valid = bid.filter(
      (b) => b.auction === a.id && b.date_time >= a.date_time && b.date_time <= a.expires,
    );
    const highest = Math.max(...prices(valid));
    return valid.length === 0 ? [] : [[a, valid.find(({ price }) => price === highest)]];
  });
}

function sessionsOf(bids) {
  const sessions = [];
  for (const { date_time } of bids) {
    const last = sessions.at(-1);
    if (last !== undefined && date_time - last.at(-1) <= 10_000) last.push(date_time);
    else sessions.push([date_time]);
  }
  return sessions;
}

function timeOfDay({ date_time }) {
  const hour = new Date(date_time).getUTCHours();
  return hour === 7 || hour === 19 ? 'otherTime' : hour > 7 && hour < 19 ? 'dayTime' : 'nightTime';
}

function channelId({ channel, url }) {
  const known = ['Apple', 'Google', 'Facebook', 'Baidu'].indexOf(channel);
  return known >= 0 ? String(known) : new URL(url).searchParams.get('channel_id');
}

export const BATCH = {
  q0: ({ bid }) => bid.map((b) => [b.auction, b.bidder, b.price, b.date_time, b.extra]),
  q1: ({ bid }) => bid.map((b) => [b.auction, b.bidder, 908 * b.price, b.date_time, b.extra]),
  q2: ({ bid }) => bid.filter((b) => b.auction % 123 === 0).map((b) => [b.auction, b.price]),
  q3: ({ auction, person }) =>
    auction.flatMap((a) =>
      person
        .filter((p) => p.id === a.seller && a.category === 10 && ['OR', 'ID', 'CA'].includes(p.state))
        .map((p) => [p.id, p.name, p.city, p.state, a.id]),
    ),
  q4: (input) =>
    groups(winners(input), ([a]) => a.category).map(([category, won]) => [
      category,
      sum(won.map(([, b]) => b.price)) / won.length,
    ]),
  q5({ bid }) {
    const hops = bid.flatMap(({ auction, date_time }) =>
      [0, 1, 2, 3, 4].map((back) => ({ auction, start: date_time - (date_time % 2000) - 2000 * back })),
    );
    return groups(hops, ({ start }) => start).flatMap(([start, inWindow]) => {
      const counts = groups(inWindow, ({ auction }) => auction).map(([auction, { length }]) => [
        auction,
        start,
        length,
      ]);
      const most = Math.max(...counts.map(([, , count]) => count));
      return counts.filter(([, , count]) => count === most);
    });
  },
  q7: ({ bid }) =>
    groups(bid, windowOf).flatMap(([start, bids]) => {
      const highest = Math.max(...prices(bids));
      const best = bids.filter(({ price }) => price === highest);
      return groups(best, (b) => [b.auction, b.bidder, b.price, b.date_time, b.extra]).map(
        ([row, { length }]) => [start / 10_000, ...row, length],
      );
    }),
  q8: ({ person, auction }) =>
    person
      .filter((p) => auction.some((a) => a.seller === p.id && windowOf(a) === windowOf(p)))
      .map((p) => [p.id, windowOf(p), windowOf(p) + 10_000, p.name, windowOf(p)]),
  q9: (input) =>
    winners(input).map(([a, b]) => [a.id, ...auctionColumns(a), b.bidder, b.price, b.date_time, b.extra]),
  q11: ({ bid }) =>
    groups(bid, (b) => b.bidder).flatMap(([bidder, bids]) =>
      sessionsOf(bids).map((times) => [bidder, times[0], times.at(-1), times.length, times[0], times.at(-1)]),
    ),
  q14: ({ bid }) =>
    bid
      .filter(({ price }) => 908 * price > 1e9 && 908 * price < 5e10)
      .map((b) => [
        b.auction,
        b.bidder,
        908 * b.price,
        timeOfDay(b),
        b.date_time,
        b.extra,
        b.extra.split('c').length - 1,
      ]),
  q15: ({ bid }) => groups(bid, dayOf).map(([day, bids]) => [day, ...statistics(bids)]),
  q16: ({ bid }) =>
    groups(bid, (b) => [b.channel, dayOf(b)]).map(([key, bids]) => [
      ...key,
      new Date(bids.at(-1).date_time).toISOString().slice(11, 16),
      ...statistics(bids),
    ]),
  q17: ({ bid }) =>
    groups(bid, (b) => [b.auction, dayOf(b)]).map(([key, bids]) => {
      const all = prices(bids);
      const counts = banded(bids, ({ length }) => length);
      return [...key, ...counts, Math.min(...all), Math.max(...all), sum(all) / all.length, sum(all)];
    }),
  q18: ({ bid }) =>
    groups(bid, (b) => [b.bidder, b.auction]).map(([key, bids]) => [...key, ...bidColumns(bids.at(-1))]),
  q19: ({ bid }) =>
    groups(bid, (b) => b.auction).flatMap(([auction, bids]) =>
      bids
        .toSorted((a, b) => b.price - a.price)
        .slice(0, 10)
        .map((b, index) => [auction, index + 1, b.bidder, ...bidColumns(b)]),
    ),
  q20: ({ bid, auction }) =>
    auction
      .filter((a) => a.category === 10)
      .flatMap((a) =>
        bid
          .filter((b) => b.auction === a.id)
          .map((b) => [a.id, b.bidder, ...bidColumns(b), ...auctionColumns(a)]),
      ),
  q21: ({ bid }) =>
    bid.map((b) => [b.auction, b.bidder, b.price, b.channel, channelId(b)]).filter((row) => row[4] !== null),
  q22: ({ bid }) =>
    bid.map((b) => [
      b.auction,
      b.bidder,
      b.price,
      b.channel,
      ...new URL(b.url).pathname.split('/').slice(1, 4),
    ]),
};
