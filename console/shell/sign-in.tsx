import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { basic, bearer, setAuthorization } from '../api/credentials.js';
import { asRequestError, RequestError, send } from '../api/http.js';
import { Failure } from './failure.js';

export function SignIn({ onSignedIn }: Readonly<{ onSignedIn: () => void }>): VNode {
  const form = useRef<HTMLFormElement>(null);
  const [usesToken, setUsesToken] = useState(false);
  const [error, setError] = useState<RequestError | undefined>(undefined);
  useEffect(() => form.current?.querySelector('input')?.focus(), [usesToken]);

  const signIn = async (): Promise<void> => {
    const fields = new FormData(form.current!);
    const field = (name: string): string => fields.get(name) as string;
    const authorization = usesToken ? bearer(field('token').trim()) : basic(field('user'), field('password'));
    try {
      await send('/v1/console/overview', { authorization });
      setAuthorization(authorization);
      onSignedIn();
    } catch (failure) {
      const refusal = asRequestError(failure);
      const message = `The server did not accept this ${usesToken ? 'token' : 'user and password'}.`;
      setError(refusal.status === 401 ? new RequestError(401, message) : refusal);
    }
  };

  const onSubmit = (event: Event): void => {
    event.preventDefault();
    void signIn();
  };

  return (
    <form class="card sign-in" ref={form} onSubmit={onSubmit}>
      <h1>Sign in</h1>
      <div class="segments" role="group" aria-label="Sign in with">
        <button type="button" aria-pressed={!usesToken} onClick={() => setUsesToken(false)}>
          Password
        </button>
        <button type="button" aria-pressed={usesToken} onClick={() => setUsesToken(true)}>
          Token
        </button>
      </div>
      {usesToken ? (
        <label key="token">
          Token
          <input name="token" type="password" autocomplete="off" pattern="\s*[!-~]+\s*" required />
        </label>
      ) : (
        <>
          <label>
            User
            <input name="user" autocomplete="username" autocapitalize="none" required />
          </label>
          <label>
            Password
            <input name="password" type="password" autocomplete="current-password" required />
          </label>
        </>
      )}
      {error && <Failure error={error} />}
      <button class="primary">Sign in</button>
      <p class="muted">Credentials are kept until this tab closes.</p>
    </form>
  );
}
