import { createServer } from 'node:http';
import { Server } from 'socket.io';
import { SOCKET_IO_OPTIONS } from '../contenders/socket-io-options.mjs';
import { announce, LOOPBACK } from './announce.mjs';

const io = new Server(announce(createServer()).listen(0, LOOPBACK), SOCKET_IO_OPTIONS);
io.on('connection', (socket) => {
  socket.on('join', (done) => {
    socket.join('geo');
    done();
  });
  socket.on('geo', (bytes) => socket.to('geo').emit('geo', bytes));
});
