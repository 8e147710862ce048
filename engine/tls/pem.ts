/** A properties file joins a value's lines, and OpenSSL needs them apart. */
export function pemBlocks(text: string, labelEnd: string): string[] {
  return [...text.matchAll(/-----BEGIN ([A-Z ]+)-----([^]*?)-----END \1-----/g)]
    .filter(([, label]) => label!.endsWith(labelEnd))
    .map(([block, label, body]) => (body!.includes(':') ? block : pem(label!, body!)));
}

export function pem(label: string, base64: string): string {
  const lines = base64.replace(/\s/g, '').replace(/.{1,64}/g, '$&\n');
  return `-----BEGIN ${label}-----\n${lines}-----END ${label}-----\n`;
}
