import { boolean } from '../readers.ts';
import { option } from '../spec.ts';

/** The live page. */
export const DASHBOARD_OPTIONS = {
  webDashboard: option(boolean, false, {
    env: 'K6_WEB_DASHBOARD',
    about: 'serve the live dashboard, as --out web-dashboard does',
  }),
};
