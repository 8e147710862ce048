import { createRequire } from 'node:module';
import type * as Forge from 'node-forge';
import { pem } from './pem.js';

const KEY_BAGS = ['1.2.840.113549.1.12.10.1.1', '1.2.840.113549.1.12.10.1.2'];
const CERT_BAG = '1.2.840.113549.1.12.10.1.3';

/** A PKCS12 file's contents as PEM. Node reads one only if it holds a private key, which a trust store does not. */
export function readPkcs12(
  store: Buffer,
  password: string,
): Readonly<{ key?: string; certificates: string[] }> {
  // Slow to load, and seldom needed.
  const { asn1, pkcs12, pki, util } = createRequire(import.meta.url)('node-forge') as typeof Forge;
  const file = pkcs12.pkcs12FromAsn1(asn1.fromDer(store.toString('binary')), password);
  const bagsOf = (bagType: string): Forge.pkcs12.Bag[] => file.getBags({ bagType })[bagType] ?? [];
  // Only RSA keys and certificates are parsed. The others stay as they were read.
  const asRead = (label: string, bag: Forge.pkcs12.Bag): string =>
    pem(label, util.encode64(asn1.toDer(bag.asn1).getBytes()));
  const [keyBag] = KEY_BAGS.flatMap(bagsOf);
  return {
    key: keyBag && (keyBag.key ? pki.privateKeyToPem(keyBag.key) : asRead('PRIVATE KEY', keyBag)),
    certificates: bagsOf(CERT_BAG).map((bag) =>
      bag.cert ? pki.certificateToPem(bag.cert) : asRead('CERTIFICATE', bag),
    ),
  };
}
