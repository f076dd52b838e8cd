// For binary data, Socket.IO's page on performance recommends the msgpack parser, which doubles its throughput
// here. Without it the printed versions and the chart say so.
const parser = await import('socket.io-msgpack-parser').then(
  (module) => module.default,
  (error) => (error.code === 'ERR_MODULE_NOT_FOUND' ? undefined : Promise.reject(error)),
);

export const SOCKET_IO_OPTIONS = { transports: ['websocket'], ...(parser && { parser }) };
