import type { CiaoService, ServiceOptions } from '@homebridge/ciao';

// ciao types the protocol as a const enum, which isolated modules cannot name. These are its values.
declare module '@homebridge/ciao/lib/Responder.js' {
  interface Responder {
    createService(options: Omit<ServiceOptions, 'protocol'> & { protocol: 'udp' | 'tcp' }): CiaoService;
  }
}
