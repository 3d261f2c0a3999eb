import { useRef, useState } from 'preact/hooks';
import type { ControlState } from '../src/report/page/pages.ts';
import { bearer } from './server/sign-in.tsx';

const Action = ({ children, onClick, tone = 'live' }: { children: string; onClick(): void; tone?: string }) => (
  <button type="button" class={`action ${tone}`} onClick={onClick}>
    {children}
  </button>
);

/** Stops, pauses and scales the run that the dashboard shows. */
export function Controls({
  state: { access, paused, isOver, scale },
  startedAt,
}: {
  state: ControlState;
  startedAt: number;
}) {
  const token = useRef<HTMLInputElement>(null);
  const [problem, setProblem] = useState('');
  const [isAsking, setAsking] = useState(false);
  const [typed, setTyped] = useState<string>();

  async function order(change: object): Promise<void> {
    const response = await fetch('/control', {
      method: 'POST',
      headers: {
        'content-type': 'application/json',
        ...(token.current && { authorization: bearer(token.current.value) }),
      },
      body: JSON.stringify({ ...change, startedAt }),
    }).catch(() => undefined);
    const answer = await response?.json().catch(() => undefined);
    setProblem(response?.ok ? '' : (answer?.error ?? 'The run cannot be reached.'));
    setAsking(false);
    if (response?.ok) setTyped(undefined);
  }

  function rescale(event: Event): void {
    event.preventDefault();
    const vus = Number(typed ?? scale!.vus);
    void order({ vus, 'vus-max': Math.max(vus, scale!.maxVUs) });
  }

  if (access === 'none') return null;
  if (isOver)
    return (
      <p id="controls" class="card controls quiet">
        The load is ending.
      </p>
    );
  return (
    <div id="controls" class="card controls">
      {access === 'token' && <input ref={token} type="password" aria-label="Token" placeholder="Token" />}
      <Action onClick={() => order({ paused: !paused })}>{paused ? 'Resume' : 'Pause'}</Action>
      {scale && (
        <form onSubmit={rescale}>
          <label for="vus">VUs</label>
          <input
            id="vus"
            type="number"
            min="0"
            required
            value={typed ?? scale.vus}
            onInput={(event) => setTyped(event.currentTarget.value)}
          />
          <button type="submit" class="action live">
            Scale
          </button>
        </form>
      )}
      <span class={problem ? 'fault' : 'quiet'} role="status">
        {problem || (paused ? 'The run is paused.' : '')}
      </span>
      {isAsking && (
        <Action tone="plain" onClick={() => setAsking(false)}>
          Keep running
        </Action>
      )}
      <Action tone="bad" onClick={() => (isAsking ? order({ stopped: true }) : setAsking(true))}>
        {isAsking ? 'Yes, stop the run' : 'Stop'}
      </Action>
    </div>
  );
}
