import { type Dispatcher, getGlobalDispatcher } from 'undici';

const dispatcher: Pick<Dispatcher, 'dispatch'> = {
  dispatch: (options, handler) =>
    getGlobalDispatcher().dispatch({ ...options, headersTimeout: 0, bodyTimeout: 0 }, handler),
};

/** Plain `fetch` gives up after five silent minutes, whatever time a toolset's options allow. */
export function patientFetch(url: string | URL, init?: RequestInit): Promise<Response> {
  return fetch(url, { ...init, dispatcher } as RequestInit);
}
