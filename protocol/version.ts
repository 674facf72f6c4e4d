export const VERSION = '0.2.0';
export const PROTOCOL = 1;
export const SUBPROTOCOL = `lispmux.v${PROTOCOL}`;
