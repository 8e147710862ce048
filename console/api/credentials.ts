import { tabStorage } from '../tab-storage.js';

export function authorization(): string | undefined {
  return tabStorage.get('authorization');
}

export function setAuthorization(header: string | undefined): void {
  tabStorage.set('authorization', header);
}

export function basic(user: string, password: string): string {
  return `Basic ${btoa(String.fromCharCode(...new TextEncoder().encode(`${user}:${password}`)))}`;
}

export function bearer(token: string): string {
  return `Bearer ${token}`;
}
