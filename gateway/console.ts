import type { Hono } from 'hono';
import { etag } from 'hono/etag';
import { ASSETS, type AssetName, loadAssets } from './console/assets.js';

// Whatever text reaches the page, it can neither run a script nor make the browser fetch anything but the API.
const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  'img-src data:',
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ');

const HEADERS = {
  'Content-Security-Policy': POLICY,
  'X-Content-Type-Options': 'nosniff',
  'Referrer-Policy': 'no-referrer',
  'Cache-Control': 'no-cache',
};

/** Serves the web console at `/`. Its files hold no data, so they need no token. */
export function mountConsole(app: Hono): void {
  let assets: ReturnType<typeof loadAssets> | undefined;
  for (const name of Object.keys(ASSETS) as AssetName[]) {
    app.get(name === 'index.html' ? '/' : `/${name}`, etag(), async (context) => {
      assets ??= loadAssets().catch((error: unknown) => {
        assets = undefined;
        throw error;
      });
      return context.body((await assets)[name], 200, { ...HEADERS, 'Content-Type': `${ASSETS[name]}; charset=utf-8` });
    });
  }
}
