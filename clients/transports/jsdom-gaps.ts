// Jest's jsdom environment loads the SDK for browsers, and lacks these parts of every present browser.
if (typeof TextEncoder === 'undefined') {
  const util = globalThis.process.getBuiltinModule('node:util');
  Object.assign(globalThis, { TextEncoder: util.TextEncoder, TextDecoder: util.TextDecoder });
}

URL.canParse ??= (url: string | URL, base?: string | URL): boolean => {
  try {
    return Boolean(new URL(url, base));
  } catch {
    return false;
  }
};
