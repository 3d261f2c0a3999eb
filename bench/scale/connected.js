import { whole } from '../measure.js';
import { withRig } from '../speed/rig.js';

const VUS = 10_000;
const KILOBYTES = [
  ['plain', 'plain', 12],
  ['over TLS', 'tls', 40],
  ['over HTTP/2', 'http2', 40],
];

/** The memory of each further VU that sleeps between requests on its own connection. */
export const connected = ({ seconds = 20 }) =>
  withRig(async ({ urls, loadwright }) => {
    const rows = [];
    for (const [how, kind, most] of KILOBYTES) {
      // One core makes about a thousand handshakes a second, so the VUs come in over half of the run.
      const stages = (vus) => [`--stage=${seconds / 2}s:${vus}`, `--stage=${seconds / 2}s:${vus}`];
      const peak = async (vus) => (await loadwright('../scale/sleepers.js', urls[kind], stages(vus))).peakBytes;
      const [one, all] = [await peak(1), await peak(VUS)];
      const each = (all - one) / (VUS - 1) / 1000;
      const figure = `${each.toFixed(1)} kB; ${whole(all / 1e6)} MB in all`;
      rows.push({
        name: `A VU among ${whole(VUS)}, connected ${how}`,
        figure,
        target: `at most ${most} kB`,
        met: each <= most,
      });
    }
    return rows;
  });
