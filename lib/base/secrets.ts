/** Cuts each URL in a text down to its server. The rest may hold a password or a stream key. */
export const withoutSecrets = (text: string): string =>
  text.replace(/\b([a-z][a-z\d]+:\/\/)(?:\S*@)?([^\s/?#'"]*)([^\s'"]*)/gi, (_, scheme, host, rest) =>
    rest.length > 1 ? `${scheme}${host}/...` : scheme + host + rest,
  );
