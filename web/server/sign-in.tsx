import { useRef, useState } from 'preact/hooks';

/** No token has other characters, and a header cannot carry them. */
export const bearer = (token: string): string => `Bearer ${token.trim().replace(/[^ -~]/g, '?')}`;

export async function signOut(): Promise<void> {
  await fetch('/api/v1/session', { method: 'DELETE' }).catch(() => undefined);
  location.reload();
}

export function SignIn() {
  const field = useRef<HTMLInputElement>(null);
  const [problem, setProblem] = useState('');

  async function submit(event: Event): Promise<void> {
    event.preventDefault();
    const authorization = bearer(field.current!.value);
    const response = await fetch('/api/v1/session', { method: 'POST', headers: { authorization } }).catch(
      () => undefined,
    );
    if (response?.ok) location.reload();
    else setProblem(response?.status === 401 ? 'That is not the token.' : 'The server cannot be reached.');
  }

  return (
    <form class="card sign-in" onSubmit={submit}>
      <h1>Sign in</h1>
      <label for="token" class="quiet">
        Enter the token that this server was started with.
      </label>
      <input ref={field} id="token" type="password" autocomplete="current-password" required />
      {problem && (
        <p class="fault" role="alert">
          {problem}
        </p>
      )}
      <button type="submit" class="button">
        Sign in
      </button>
    </form>
  );
}
