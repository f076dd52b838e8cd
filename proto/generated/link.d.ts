import * as $protobuf from "protobufjs/minimal.js";
import Long = require("long");

/** Namespace emesary. */
export namespace emesary {

    /** Namespace v1. */
    namespace v1 {

        /**
         * Properties of a Datagram.
         * @deprecated Use emesary.v1.Datagram.$Properties instead.
         */
        interface IDatagram extends emesary.v1.Datagram.$Properties {
        }

        /** Represents a Datagram. */
        class Datagram {

            /**
             * Constructs a new Datagram.
             * @param [properties] Properties to set
             */
            constructor(properties?: emesary.v1.Datagram.$Properties);

            /** Unknown fields preserved while decoding when enabled */
            $unknowns?: Uint8Array[];

            /** Datagram linkId. */
            linkId: (number|Long);

            /** Datagram number. */
            number: (number|Long);

            /** Datagram frame. */
            frame: emesary.v1.Frame;

            /** Datagram sealed. */
            sealed: Uint8Array;

            /** Datagram open. */
            open: emesary.v1.Open;

            /** Datagram retryCookie. */
            retryCookie: Uint8Array;

            /** Datagram accept. */
            accept: emesary.v1.Accept;

            /** Datagram refusal. */
            refusal: emesary.v1.Close;

            /** Datagram reset. */
            reset: boolean;

            /** Datagram challenge. */
            challenge: (number|Long);

            /** Datagram response. */
            response: (number|Long);

            /** Datagram padding. */
            padding: Uint8Array;

            /**
             * Encodes the specified Datagram message. Does not implicitly {@link emesary.v1.Datagram.verify|verify} messages.
             * @param message Datagram message or plain object to encode
             * @param [writer] Writer to encode to
             * @returns Writer
             */
            static encode(message: emesary.v1.Datagram.$Properties, writer?: $protobuf.Writer): $protobuf.Writer;

            /**
             * Decodes a Datagram message from the specified reader or buffer.
             * @param reader Reader or buffer to decode from
             * @param [length] Message length if known beforehand
             * @returns {emesary.v1.Datagram & emesary.v1.Datagram.$Shape} Datagram
             * @throws {Error} If the payload is not a reader or valid buffer
             * @throws {$protobuf.util.ProtocolError} If required fields are missing
             */
            static decode(reader: ($protobuf.Reader|Uint8Array), length?: number): emesary.v1.Datagram & emesary.v1.Datagram.$Shape;
        }

        namespace Datagram {

            /** Properties of a Datagram. */
            interface $Properties {

                /** Datagram linkId */
                linkId?: (number|Long);

                /** Datagram number */
                number?: (number|Long);

                /** Datagram frame */
                frame?: emesary.v1.Frame.$Properties;

                /** Datagram sealed */
                sealed?: Uint8Array;

                /** Datagram open */
                open?: emesary.v1.Open.$Properties;

                /** Datagram retryCookie */
                retryCookie?: Uint8Array;

                /** Datagram accept */
                accept?: emesary.v1.Accept.$Properties;

                /** Datagram refusal */
                refusal?: emesary.v1.Close.$Properties;

                /** Datagram reset */
                reset?: boolean;

                /** Datagram challenge */
                challenge?: (number|Long);

                /** Datagram response */
                response?: (number|Long);

                /** Datagram padding */
                padding?: Uint8Array;

                /** Unknown fields preserved while decoding when enabled */
                $unknowns?: Uint8Array[];
            }

            /** Shape of a Datagram. */
            type $Shape = {
              linkId?: number|Long;
              number?: number|Long;
              frame?: emesary.v1.Frame.$Shape;
              sealed?: Uint8Array;
              open?: emesary.v1.Open.$Shape;
              retryCookie?: Uint8Array;
              accept?: emesary.v1.Accept.$Shape;
              refusal?: emesary.v1.Close.$Shape;
              reset?: boolean;
              challenge?: number|Long;
              response?: number|Long;
              padding?: Uint8Array;
              $unknowns?: Uint8Array[];
            };
        }

        /**
         * Properties of an Open.
         * @deprecated Use emesary.v1.Open.$Properties instead.
         */
        interface IOpen extends emesary.v1.Open.$Properties {
        }

        /** Represents an Open. */
        class Open {

            /**
             * Constructs a new Open.
             * @param [properties] Properties to set
             */
            constructor(properties?: emesary.v1.Open.$Properties);

            /** Unknown fields preserved while decoding when enabled */
            $unknowns?: Uint8Array[];

            /** Open version. */
            version: number;

            /** Open cookie. */
            cookie: Uint8Array;

            /** Open unsignedToken. */
            unsignedToken: string;

            /** Open handshake. */
            handshake: Uint8Array;

            /**
             * Encodes the specified Open message. Does not implicitly {@link emesary.v1.Open.verify|verify} messages.
             * @param message Open message or plain object to encode
             * @param [writer] Writer to encode to
             * @returns Writer
             */
            static encode(message: emesary.v1.Open.$Properties, writer?: $protobuf.Writer): $protobuf.Writer;

            /**
             * Decodes an Open message from the specified reader or buffer.
             * @param reader Reader or buffer to decode from
             * @param [length] Message length if known beforehand
             * @returns {emesary.v1.Open & emesary.v1.Open.$Shape} Open
             * @throws {Error} If the payload is not a reader or valid buffer
             * @throws {$protobuf.util.ProtocolError} If required fields are missing
             */
            static decode(reader: ($protobuf.Reader|Uint8Array), length?: number): emesary.v1.Open & emesary.v1.Open.$Shape;
        }

        namespace Open {

            /** Properties of an Open. */
            interface $Properties {

                /** Open version */
                version?: number;

                /** Open cookie */
                cookie?: Uint8Array;

                /** Open unsignedToken */
                unsignedToken?: string;

                /** Open handshake */
                handshake?: Uint8Array;

                /** Unknown fields preserved while decoding when enabled */
                $unknowns?: Uint8Array[];
            }

            /** Shape of an Open. */
            type $Shape = emesary.v1.Open.$Properties;
        }

        /**
         * Properties of an Accept.
         * @deprecated Use emesary.v1.Accept.$Properties instead.
         */
        interface IAccept extends emesary.v1.Accept.$Properties {
        }

        /** Represents an Accept. */
        class Accept {

            /**
             * Constructs a new Accept.
             * @param [properties] Properties to set
             */
            constructor(properties?: emesary.v1.Accept.$Properties);

            /** Unknown fields preserved while decoding when enabled */
            $unknowns?: Uint8Array[];

            /** Accept handshake. */
            handshake: Uint8Array;

            /**
             * Encodes the specified Accept message. Does not implicitly {@link emesary.v1.Accept.verify|verify} messages.
             * @param message Accept message or plain object to encode
             * @param [writer] Writer to encode to
             * @returns Writer
             */
            static encode(message: emesary.v1.Accept.$Properties, writer?: $protobuf.Writer): $protobuf.Writer;

            /**
             * Decodes an Accept message from the specified reader or buffer.
             * @param reader Reader or buffer to decode from
             * @param [length] Message length if known beforehand
             * @returns {emesary.v1.Accept & emesary.v1.Accept.$Shape} Accept
             * @throws {Error} If the payload is not a reader or valid buffer
             * @throws {$protobuf.util.ProtocolError} If required fields are missing
             */
            static decode(reader: ($protobuf.Reader|Uint8Array), length?: number): emesary.v1.Accept & emesary.v1.Accept.$Shape;
        }

        namespace Accept {

            /** Properties of an Accept. */
            interface $Properties {

                /** Accept handshake */
                handshake?: Uint8Array;

                /** Unknown fields preserved while decoding when enabled */
                $unknowns?: Uint8Array[];
            }

            /** Shape of an Accept. */
            type $Shape = emesary.v1.Accept.$Properties;
        }

        /**
         * Properties of a Frame.
         * @deprecated Use emesary.v1.Frame.$Properties instead.
         */
        interface IFrame extends emesary.v1.Frame.$Properties {
        }

        /** Represents a Frame. */
        class Frame {

            /**
             * Constructs a new Frame.
             * @param [properties] Properties to set
             */
            constructor(properties?: emesary.v1.Frame.$Properties);

            /** Unknown fields preserved while decoding when enabled */
            $unknowns?: Uint8Array[];

            /** Frame acked. */
            acked: (number|Long);

            /** Frame alsoReceived. */
            alsoReceived: Uint8Array;

            /** Frame echo. */
            echo: (number|Long);

            /** Frame echoDelayUs. */
            echoDelayUs: (number|Long);

            /** Frame segment. */
            segment: (number|Long);

            /** Frame stamp. */
            stamp: (number|Long);

            /** Frame ackNow. */
            ackNow: boolean;

            /** Frame items. */
            items: emesary.v1.Item[];

            /** Frame part. */
            part: Uint8Array;

            /** Frame lastPart. */
            lastPart: boolean;

            /** Frame close. */
            close: emesary.v1.Close;

            /**
             * Encodes the specified Frame message. Does not implicitly {@link emesary.v1.Frame.verify|verify} messages.
             * @param message Frame message or plain object to encode
             * @param [writer] Writer to encode to
             * @returns Writer
             */
            static encode(message: emesary.v1.Frame.$Properties, writer?: $protobuf.Writer): $protobuf.Writer;

            /**
             * Decodes a Frame message from the specified reader or buffer.
             * @param reader Reader or buffer to decode from
             * @param [length] Message length if known beforehand
             * @returns {emesary.v1.Frame & emesary.v1.Frame.$Shape} Frame
             * @throws {Error} If the payload is not a reader or valid buffer
             * @throws {$protobuf.util.ProtocolError} If required fields are missing
             */
            static decode(reader: ($protobuf.Reader|Uint8Array), length?: number): emesary.v1.Frame & emesary.v1.Frame.$Shape;
        }

        namespace Frame {

            /** Properties of a Frame. */
            interface $Properties {

                /** Frame acked */
                acked?: (number|Long);

                /** Frame alsoReceived */
                alsoReceived?: Uint8Array;

                /** Frame echo */
                echo?: (number|Long);

                /** Frame echoDelayUs */
                echoDelayUs?: (number|Long);

                /** Frame segment */
                segment?: (number|Long);

                /** Frame stamp */
                stamp?: (number|Long);

                /** Frame ackNow */
                ackNow?: boolean;

                /** Frame items */
                items?: emesary.v1.Item.$Properties[];

                /** Frame part */
                part?: Uint8Array;

                /** Frame lastPart */
                lastPart?: boolean;

                /** Frame close */
                close?: emesary.v1.Close.$Properties;

                /** Unknown fields preserved while decoding when enabled */
                $unknowns?: Uint8Array[];
            }

            /** Shape of a Frame. */
            type $Shape = {
              acked?: number|Long;
              alsoReceived?: Uint8Array;
              echo?: number|Long;
              echoDelayUs?: number|Long;
              segment?: number|Long;
              stamp?: number|Long;
              ackNow?: boolean;
              items?: emesary.v1.Item.$Shape[];
              part?: Uint8Array;
              lastPart?: boolean;
              close?: emesary.v1.Close.$Shape;
              $unknowns?: Uint8Array[];
            };
        }

        /**
         * Properties of a Close.
         * @deprecated Use emesary.v1.Close.$Properties instead.
         */
        interface IClose extends emesary.v1.Close.$Properties {
        }

        /** Represents a Close. */
        class Close {

            /**
             * Constructs a new Close.
             * @param [properties] Properties to set
             */
            constructor(properties?: emesary.v1.Close.$Properties);

            /** Unknown fields preserved while decoding when enabled */
            $unknowns?: Uint8Array[];

            /** Close code. */
            code: string;

            /** Close message. */
            message: string;

            /**
             * Encodes the specified Close message. Does not implicitly {@link emesary.v1.Close.verify|verify} messages.
             * @param message Close message or plain object to encode
             * @param [writer] Writer to encode to
             * @returns Writer
             */
            static encode(message: emesary.v1.Close.$Properties, writer?: $protobuf.Writer): $protobuf.Writer;

            /**
             * Decodes a Close message from the specified reader or buffer.
             * @param reader Reader or buffer to decode from
             * @param [length] Message length if known beforehand
             * @returns {emesary.v1.Close & emesary.v1.Close.$Shape} Close
             * @throws {Error} If the payload is not a reader or valid buffer
             * @throws {$protobuf.util.ProtocolError} If required fields are missing
             */
            static decode(reader: ($protobuf.Reader|Uint8Array), length?: number): emesary.v1.Close & emesary.v1.Close.$Shape;
        }

        namespace Close {

            /** Properties of a Close. */
            interface $Properties {

                /** Close code */
                code?: string;

                /** Close message */
                message?: string;

                /** Unknown fields preserved while decoding when enabled */
                $unknowns?: Uint8Array[];
            }

            /** Shape of a Close. */
            type $Shape = emesary.v1.Close.$Properties;
        }

        /**
         * Properties of an Item.
         * @deprecated Use emesary.v1.Item.$Properties instead.
         */
        interface IItem extends emesary.v1.Item.$Properties {
        }

        /** Represents an Item. */
        class Item {

            /**
             * Constructs a new Item.
             * @param [properties] Properties to set
             */
            constructor(properties?: emesary.v1.Item.$Properties);

            /** Unknown fields preserved while decoding when enabled */
            $unknowns?: Uint8Array[];

            /** Item batch. */
            batch: (emesary.v1.Batch|null);

            /** Item hello. */
            hello: (emesary.v1.Hello|null);

            /** Item welcome. */
            welcome: (emesary.v1.Welcome|null);

            /** Item resume. */
            resume: (emesary.v1.Resume|null);

            /** Item subscribe. */
            subscribe: (emesary.v1.Subscribe|null);

            /** Item unsubscribe. */
            unsubscribe: (number|null);

            /** Item moveArea. */
            moveArea: (emesary.v1.MoveArea|null);

            /** Item sync. */
            sync: (number|null);

            /** Item synced. */
            synced: (number|null);

            /** Item checkpoint. */
            checkpoint: (emesary.v1.Checkpoint|null);

            /** Item gap. */
            gap: (emesary.v1.Gap|null);

            /** Item refusal. */
            refusal: (emesary.v1.Refusal|null);

            /** Item unanswered. */
            unanswered: (number|Long|null);

            /** Item catchUp. */
            catchUp: (emesary.v1.CatchUp|null);

            /** Item unwant. */
            unwant: (emesary.v1.Unwant|null);

            /** Item replayBegins. */
            replayBegins: (boolean|null);

            /** Item replayEnds. */
            replayEnds: (boolean|null);

            /** Item members. */
            members: (emesary.v1.Members|null);

            /** Item body. */
            body?: ("batch"|"hello"|"welcome"|"resume"|"subscribe"|"unsubscribe"|"moveArea"|"sync"|"synced"|"checkpoint"|"gap"|"refusal"|"unanswered"|"catchUp"|"unwant"|"replayBegins"|"replayEnds"|"members");

            /**
             * Encodes the specified Item message. Does not implicitly {@link emesary.v1.Item.verify|verify} messages.
             * @param message Item message or plain object to encode
             * @param [writer] Writer to encode to
             * @returns Writer
             */
            static encode(message: emesary.v1.Item.$Properties, writer?: $protobuf.Writer): $protobuf.Writer;

            /**
             * Decodes an Item message from the specified reader or buffer.
             * @param reader Reader or buffer to decode from
             * @param [length] Message length if known beforehand
             * @returns {emesary.v1.Item & emesary.v1.Item.$Shape} Item
             * @throws {Error} If the payload is not a reader or valid buffer
             * @throws {$protobuf.util.ProtocolError} If required fields are missing
             */
            static decode(reader: ($protobuf.Reader|Uint8Array), length?: number): emesary.v1.Item & emesary.v1.Item.$Shape;
        }

        namespace Item {

            /** Properties of an Item. */
            interface $Properties {

                /** Item batch */
                batch?: (emesary.v1.Batch.$Properties|null);

                /** Item hello */
                hello?: (emesary.v1.Hello.$Properties|null);

                /** Item welcome */
                welcome?: (emesary.v1.Welcome.$Properties|null);

                /** Item resume */
                resume?: (emesary.v1.Resume.$Properties|null);

                /** Item subscribe */
                subscribe?: (emesary.v1.Subscribe.$Properties|null);

                /** Item unsubscribe */
                unsubscribe?: (number|null);

                /** Item moveArea */
                moveArea?: (emesary.v1.MoveArea.$Properties|null);

                /** Item sync */
                sync?: (number|null);

                /** Item synced */
                synced?: (number|null);

                /** Item checkpoint */
                checkpoint?: (emesary.v1.Checkpoint.$Properties|null);

                /** Item gap */
                gap?: (emesary.v1.Gap.$Properties|null);

                /** Item refusal */
                refusal?: (emesary.v1.Refusal.$Properties|null);

                /** Item unanswered */
                unanswered?: (number|Long|null);

                /** Item catchUp */
                catchUp?: (emesary.v1.CatchUp.$Properties|null);

                /** Item unwant */
                unwant?: (emesary.v1.Unwant.$Properties|null);

                /** Item replayBegins */
                replayBegins?: (boolean|null);

                /** Item replayEnds */
                replayEnds?: (boolean|null);

                /** Item members */
                members?: (emesary.v1.Members.$Properties|null);

                /** Item body */
                body?: ("batch"|"hello"|"welcome"|"resume"|"subscribe"|"unsubscribe"|"moveArea"|"sync"|"synced"|"checkpoint"|"gap"|"refusal"|"unanswered"|"catchUp"|"unwant"|"replayBegins"|"replayEnds"|"members");

                /** Unknown fields preserved while decoding when enabled */
                $unknowns?: Uint8Array[];
            }

            /** Narrowed shape of an Item. */
            type $Shape = {
              batch?: emesary.v1.Batch.$Shape|null;
              hello?: emesary.v1.Hello.$Shape|null;
              welcome?: emesary.v1.Welcome.$Shape|null;
              resume?: emesary.v1.Resume.$Shape|null;
              subscribe?: emesary.v1.Subscribe.$Shape|null;
              unsubscribe?: number|null;
              moveArea?: emesary.v1.MoveArea.$Shape|null;
              sync?: number|null;
              synced?: number|null;
              checkpoint?: emesary.v1.Checkpoint.$Shape|null;
              gap?: emesary.v1.Gap.$Shape|null;
              refusal?: emesary.v1.Refusal.$Shape|null;
              unanswered?: number|Long|null;
              catchUp?: emesary.v1.CatchUp.$Shape|null;
              unwant?: emesary.v1.Unwant.$Shape|null;
              replayBegins?: boolean|null;
              replayEnds?: boolean|null;
              members?: emesary.v1.Members.$Shape|null;
              $unknowns?: Uint8Array[];
            } & (
              ({ body?: undefined; batch?: null; hello?: null; welcome?: null; resume?: null; subscribe?: null; unsubscribe?: null; moveArea?: null; sync?: null; synced?: null; checkpoint?: null; gap?: null; refusal?: null; unanswered?: null; catchUp?: null; unwant?: null; replayBegins?: null; replayEnds?: null; members?: null }|{ body?: "batch"; batch: emesary.v1.Batch.$Shape; hello?: null; welcome?: null; resume?: null; subscribe?: null; unsubscribe?: null; moveArea?: null; sync?: null; synced?: null; checkpoint?: null; gap?: null; refusal?: null; unanswered?: null; catchUp?: null; unwant?: null; replayBegins?: null; replayEnds?: null; members?: null }|{ body?: "hello"; batch?: null; hello: emesary.v1.Hello.$Shape; welcome?: null; resume?: null; subscribe?: null; unsubscribe?: null; moveArea?: null; sync?: null; synced?: null; checkpoint?: null; gap?: null; refusal?: null; unanswered?: null; catchUp?: null; unwant?: null; replayBegins?: null; replayEnds?: null; members?: null }|{ body?: "welcome"; batch?: null; hello?: null; welcome: emesary.v1.Welcome.$Shape; resume?: null; subscribe?: null; unsubscribe?: null; moveArea?: null; sync?: null; synced?: null; checkpoint?: null; gap?: null; refusal?: null; unanswered?: null; catchUp?: null; unwant?: null; replayBegins?: null; replayEnds?: null; members?: null }|{ body?: "resume"; batch?: null; hello?: null; welcome?: null; resume: emesary.v1.Resume.$Shape; subscribe?: null; unsubscribe?: null; moveArea?: null; sync?: null; synced?: null; checkpoint?: null; gap?: null; refusal?: null; unanswered?: null; catchUp?: null; unwant?: null; replayBegins?: null; replayEnds?: null; members?: null }|{ body?: "subscribe"; batch?: null; hello?: null; welcome?: null; resume?: null; subscribe: emesary.v1.Subscribe.$Shape; unsubscribe?: null; moveArea?: null; sync?: null; synced?: null; checkpoint?: null; gap?: null; refusal?: null; unanswered?: null; catchUp?: null; unwant?: null; replayBegins?: null; replayEnds?: null; members?: null }|{ body?: "unsubscribe"; batch?: null; hello?: null; welcome?: null; resume?: null; subscribe?: null; unsubscribe: number; moveArea?: null; sync?: null; synced?: null; checkpoint?: null; gap?: null; refusal?: null; unanswered?: null; catchUp?: null; unwant?: null; replayBegins?: null; replayEnds?: null; members?: null }|{ body?: "moveArea"; batch?: null; hello?: null; welcome?: null; resume?: null; subscribe?: null; unsubscribe?: null; moveArea: emesary.v1.MoveArea.$Shape; sync?: null; synced?: null; checkpoint?: null; gap?: null; refusal?: null; unanswered?: null; catchUp?: null; unwant?: null; replayBegins?: null; replayEnds?: null; members?: null }|{ body?: "sync"; batch?: null; hello?: null; welcome?: null; resume?: null; subscribe?: null; unsubscribe?: null; moveArea?: null; sync: number; synced?: null; checkpoint?: null; gap?: null; refusal?: null; unanswered?: null; catchUp?: null; unwant?: null; replayBegins?: null; replayEnds?: null; members?: null }|{ body?: "synced"; batch?: null; hello?: null; welcome?: null; resume?: null; subscribe?: null; unsubscribe?: null; moveArea?: null; sync?: null; synced: number; checkpoint?: null; gap?: null; refusal?: null; unanswered?: null; catchUp?: null; unwant?: null; replayBegins?: null; replayEnds?: null; members?: null }|{ body?: "checkpoint"; batch?: null; hello?: null; welcome?: null; resume?: null; subscribe?: null; unsubscribe?: null; moveArea?: null; sync?: null; synced?: null; checkpoint: emesary.v1.Checkpoint.$Shape; gap?: null; refusal?: null; unanswered?: null; catchUp?: null; unwant?: null; replayBegins?: null; replayEnds?: null; members?: null }|{ body?: "gap"; batch?: null; hello?: null; welcome?: null; resume?: null; subscribe?: null; unsubscribe?: null; moveArea?: null; sync?: null; synced?: null; checkpoint?: null; gap: emesary.v1.Gap.$Shape; refusal?: null; unanswered?: null; catchUp?: null; unwant?: null; replayBegins?: null; replayEnds?: null; members?: null }|{ body?: "refusal"; batch?: null; hello?: null; welcome?: null; resume?: null; subscribe?: null; unsubscribe?: null; moveArea?: null; sync?: null; synced?: null; checkpoint?: null; gap?: null; refusal: emesary.v1.Refusal.$Shape; unanswered?: null; catchUp?: null; unwant?: null; replayBegins?: null; replayEnds?: null; members?: null }|{ body?: "unanswered"; batch?: null; hello?: null; welcome?: null; resume?: null; subscribe?: null; unsubscribe?: null; moveArea?: null; sync?: null; synced?: null; checkpoint?: null; gap?: null; refusal?: null; unanswered: number|Long; catchUp?: null; unwant?: null; replayBegins?: null; replayEnds?: null; members?: null }|{ body?: "catchUp"; batch?: null; hello?: null; welcome?: null; resume?: null; subscribe?: null; unsubscribe?: null; moveArea?: null; sync?: null; synced?: null; checkpoint?: null; gap?: null; refusal?: null; unanswered?: null; catchUp: emesary.v1.CatchUp.$Shape; unwant?: null; replayBegins?: null; replayEnds?: null; members?: null }|{ body?: "unwant"; batch?: null; hello?: null; welcome?: null; resume?: null; subscribe?: null; unsubscribe?: null; moveArea?: null; sync?: null; synced?: null; checkpoint?: null; gap?: null; refusal?: null; unanswered?: null; catchUp?: null; unwant: emesary.v1.Unwant.$Shape; replayBegins?: null; replayEnds?: null; members?: null }|{ body?: "replayBegins"; batch?: null; hello?: null; welcome?: null; resume?: null; subscribe?: null; unsubscribe?: null; moveArea?: null; sync?: null; synced?: null; checkpoint?: null; gap?: null; refusal?: null; unanswered?: null; catchUp?: null; unwant?: null; replayBegins: boolean; replayEnds?: null; members?: null }|{ body?: "replayEnds"; batch?: null; hello?: null; welcome?: null; resume?: null; subscribe?: null; unsubscribe?: null; moveArea?: null; sync?: null; synced?: null; checkpoint?: null; gap?: null; refusal?: null; unanswered?: null; catchUp?: null; unwant?: null; replayBegins?: null; replayEnds: boolean; members?: null }|{ body?: "members"; batch?: null; hello?: null; welcome?: null; resume?: null; subscribe?: null; unsubscribe?: null; moveArea?: null; sync?: null; synced?: null; checkpoint?: null; gap?: null; refusal?: null; unanswered?: null; catchUp?: null; unwant?: null; replayBegins?: null; replayEnds?: null; members: emesary.v1.Members.$Shape })
            );
        }

        /**
         * Properties of a Batch.
         * @deprecated Use emesary.v1.Batch.$Properties instead.
         */
        interface IBatch extends emesary.v1.Batch.$Properties {
        }

        /** Represents a Batch. */
        class Batch {

            /**
             * Constructs a new Batch.
             * @param [properties] Properties to set
             */
            constructor(properties?: emesary.v1.Batch.$Properties);

            /** Unknown fields preserved while decoding when enabled */
            $unknowns?: Uint8Array[];

            /** Batch slot. */
            slot: number;

            /** Batch stream. */
            stream: emesary.v1.Stream;

            /** Batch ageMs. */
            ageMs: number;

            /** Batch retained. */
            retained: boolean;

            /** Batch early. */
            early: boolean;

            /** Batch envelopes. */
            envelopes: emesary.v1.Envelope[];

            /**
             * Encodes the specified Batch message. Does not implicitly {@link emesary.v1.Batch.verify|verify} messages.
             * @param message Batch message or plain object to encode
             * @param [writer] Writer to encode to
             * @returns Writer
             */
            static encode(message: emesary.v1.Batch.$Properties, writer?: $protobuf.Writer): $protobuf.Writer;

            /**
             * Decodes a Batch message from the specified reader or buffer.
             * @param reader Reader or buffer to decode from
             * @param [length] Message length if known beforehand
             * @returns {emesary.v1.Batch & emesary.v1.Batch.$Shape} Batch
             * @throws {Error} If the payload is not a reader or valid buffer
             * @throws {$protobuf.util.ProtocolError} If required fields are missing
             */
            static decode(reader: ($protobuf.Reader|Uint8Array), length?: number): emesary.v1.Batch & emesary.v1.Batch.$Shape;
        }

        namespace Batch {

            /** Properties of a Batch. */
            interface $Properties {

                /** Batch slot */
                slot?: number;

                /** Batch stream */
                stream?: emesary.v1.Stream.$Properties;

                /** Batch ageMs */
                ageMs?: number;

                /** Batch retained */
                retained?: boolean;

                /** Batch early */
                early?: boolean;

                /** Batch envelopes */
                envelopes?: emesary.v1.Envelope.$Properties[];

                /** Unknown fields preserved while decoding when enabled */
                $unknowns?: Uint8Array[];
            }

            /** Shape of a Batch. */
            type $Shape = emesary.v1.Batch.$Properties;
        }

        /**
         * Properties of a Stream.
         * @deprecated Use emesary.v1.Stream.$Properties instead.
         */
        interface IStream extends emesary.v1.Stream.$Properties {
        }

        /** Represents a Stream. */
        class Stream {

            /**
             * Constructs a new Stream.
             * @param [properties] Properties to set
             */
            constructor(properties?: emesary.v1.Stream.$Properties);

            /** Unknown fields preserved while decoding when enabled */
            $unknowns?: Uint8Array[];

            /** Stream type. */
            type: string;

            /** Stream json. */
            json: boolean;

            /** Stream origin. */
            origin: string;

            /** Stream callsign. */
            callsign: string;

            /**
             * Encodes the specified Stream message. Does not implicitly {@link emesary.v1.Stream.verify|verify} messages.
             * @param message Stream message or plain object to encode
             * @param [writer] Writer to encode to
             * @returns Writer
             */
            static encode(message: emesary.v1.Stream.$Properties, writer?: $protobuf.Writer): $protobuf.Writer;

            /**
             * Decodes a Stream message from the specified reader or buffer.
             * @param reader Reader or buffer to decode from
             * @param [length] Message length if known beforehand
             * @returns {emesary.v1.Stream & emesary.v1.Stream.$Shape} Stream
             * @throws {Error} If the payload is not a reader or valid buffer
             * @throws {$protobuf.util.ProtocolError} If required fields are missing
             */
            static decode(reader: ($protobuf.Reader|Uint8Array), length?: number): emesary.v1.Stream & emesary.v1.Stream.$Shape;
        }

        namespace Stream {

            /** Properties of a Stream. */
            interface $Properties {

                /** Stream type */
                type?: string;

                /** Stream json */
                json?: boolean;

                /** Stream origin */
                origin?: string;

                /** Stream callsign */
                callsign?: string;

                /** Unknown fields preserved while decoding when enabled */
                $unknowns?: Uint8Array[];
            }

            /** Shape of a Stream. */
            type $Shape = emesary.v1.Stream.$Properties;
        }

        /** Kind enum. */
        enum Kind {

            /** KIND_UNSPECIFIED value */
            KIND_UNSPECIFIED = 0,

            /** KIND_DISTINCT value */
            KIND_DISTINCT = 1,

            /** KIND_FINAL value */
            KIND_FINAL = 2,

            /** KIND_WITHDRAWN value */
            KIND_WITHDRAWN = 3,

            /** KIND_LOST value */
            KIND_LOST = 4,

            /** KIND_RELEASED value */
            KIND_RELEASED = 5
        }

        /** Reason enum. */
        enum Reason {

            /** REASON_UNSPECIFIED value */
            REASON_UNSPECIFIED = 0,

            /** REASON_CLOSED value */
            REASON_CLOSED = 1,

            /** REASON_OUT_OF_AREA value */
            REASON_OUT_OF_AREA = 2,

            /** REASON_WITHDRAWN value */
            REASON_WITHDRAWN = 3
        }

        /**
         * Properties of an Envelope.
         * @deprecated Use emesary.v1.Envelope.$Properties instead.
         */
        interface IEnvelope extends emesary.v1.Envelope.$Properties {
        }

        /** Represents an Envelope. */
        class Envelope {

            /**
             * Constructs a new Envelope.
             * @param [properties] Properties to set
             */
            constructor(properties?: emesary.v1.Envelope.$Properties);

            /** Unknown fields preserved while decoding when enabled */
            $unknowns?: Uint8Array[];

            /** Envelope sequence. */
            sequence: (number|Long);

            /** Envelope kind. */
            kind: emesary.v1.Kind;

            /** Envelope ident. */
            ident: string;

            /** Envelope lat. */
            lat: (number|null);

            /** Envelope lon. */
            lon: (number|null);

            /** Envelope payload. */
            payload: Uint8Array;

            /** Envelope to. */
            to: string;

            /** Envelope request. */
            request: boolean;

            /** Envelope replyTo. */
            replyTo: emesary.v1.Reference;

            /** Envelope twin. */
            twin: (number|Long);

            /** Envelope reason. */
            reason: emesary.v1.Reason;

            /** Envelope placeAt. */
            placeAt: number;

            /**
             * Encodes the specified Envelope message. Does not implicitly {@link emesary.v1.Envelope.verify|verify} messages.
             * @param message Envelope message or plain object to encode
             * @param [writer] Writer to encode to
             * @returns Writer
             */
            static encode(message: emesary.v1.Envelope.$Properties, writer?: $protobuf.Writer): $protobuf.Writer;

            /**
             * Decodes an Envelope message from the specified reader or buffer.
             * @param reader Reader or buffer to decode from
             * @param [length] Message length if known beforehand
             * @returns {emesary.v1.Envelope & emesary.v1.Envelope.$Shape} Envelope
             * @throws {Error} If the payload is not a reader or valid buffer
             * @throws {$protobuf.util.ProtocolError} If required fields are missing
             */
            static decode(reader: ($protobuf.Reader|Uint8Array), length?: number): emesary.v1.Envelope & emesary.v1.Envelope.$Shape;
        }

        namespace Envelope {

            /** Properties of an Envelope. */
            interface $Properties {

                /** Envelope sequence */
                sequence?: (number|Long);

                /** Envelope kind */
                kind?: emesary.v1.Kind;

                /** Envelope ident */
                ident?: string;

                /** Envelope lat */
                lat?: (number|null);

                /** Envelope lon */
                lon?: (number|null);

                /** Envelope payload */
                payload?: Uint8Array;

                /** Envelope to */
                to?: string;

                /** Envelope request */
                request?: boolean;

                /** Envelope replyTo */
                replyTo?: emesary.v1.Reference.$Properties;

                /** Envelope twin */
                twin?: (number|Long);

                /** Envelope reason */
                reason?: emesary.v1.Reason;

                /** Envelope placeAt */
                placeAt?: number;

                /** Unknown fields preserved while decoding when enabled */
                $unknowns?: Uint8Array[];
            }

            /** Shape of an Envelope. */
            type $Shape = emesary.v1.Envelope.$Properties;
        }

        /**
         * Properties of a Reference.
         * @deprecated Use emesary.v1.Reference.$Properties instead.
         */
        interface IReference extends emesary.v1.Reference.$Properties {
        }

        /** Represents a Reference. */
        class Reference {

            /**
             * Constructs a new Reference.
             * @param [properties] Properties to set
             */
            constructor(properties?: emesary.v1.Reference.$Properties);

            /** Unknown fields preserved while decoding when enabled */
            $unknowns?: Uint8Array[];

            /** Reference origin. */
            origin: string;

            /** Reference sequence. */
            sequence: (number|Long);

            /**
             * Encodes the specified Reference message. Does not implicitly {@link emesary.v1.Reference.verify|verify} messages.
             * @param message Reference message or plain object to encode
             * @param [writer] Writer to encode to
             * @returns Writer
             */
            static encode(message: emesary.v1.Reference.$Properties, writer?: $protobuf.Writer): $protobuf.Writer;

            /**
             * Decodes a Reference message from the specified reader or buffer.
             * @param reader Reader or buffer to decode from
             * @param [length] Message length if known beforehand
             * @returns {emesary.v1.Reference & emesary.v1.Reference.$Shape} Reference
             * @throws {Error} If the payload is not a reader or valid buffer
             * @throws {$protobuf.util.ProtocolError} If required fields are missing
             */
            static decode(reader: ($protobuf.Reader|Uint8Array), length?: number): emesary.v1.Reference & emesary.v1.Reference.$Shape;
        }

        namespace Reference {

            /** Properties of a Reference. */
            interface $Properties {

                /** Reference origin */
                origin?: string;

                /** Reference sequence */
                sequence?: (number|Long);

                /** Unknown fields preserved while decoding when enabled */
                $unknowns?: Uint8Array[];
            }

            /** Shape of a Reference. */
            type $Shape = emesary.v1.Reference.$Properties;
        }

        /**
         * Properties of a Hello.
         * @deprecated Use emesary.v1.Hello.$Properties instead.
         */
        interface IHello extends emesary.v1.Hello.$Properties {
        }

        /** Represents a Hello. */
        class Hello {

            /**
             * Constructs a new Hello.
             * @param [properties] Properties to set
             */
            constructor(properties?: emesary.v1.Hello.$Properties);

            /** Unknown fields preserved while decoding when enabled */
            $unknowns?: Uint8Array[];

            /** Hello version. */
            version: number;

            /** Hello linkKey. */
            linkKey: string;

            /** Hello attempt. */
            attempt: number;

            /** Hello callsign. */
            callsign: string;

            /** Hello token. */
            token: string;

            /** Hello lifetimeMs. */
            lifetimeMs: number;

            /** Hello member. */
            member: emesary.v1.Member;

            /**
             * Encodes the specified Hello message. Does not implicitly {@link emesary.v1.Hello.verify|verify} messages.
             * @param message Hello message or plain object to encode
             * @param [writer] Writer to encode to
             * @returns Writer
             */
            static encode(message: emesary.v1.Hello.$Properties, writer?: $protobuf.Writer): $protobuf.Writer;

            /**
             * Decodes a Hello message from the specified reader or buffer.
             * @param reader Reader or buffer to decode from
             * @param [length] Message length if known beforehand
             * @returns {emesary.v1.Hello & emesary.v1.Hello.$Shape} Hello
             * @throws {Error} If the payload is not a reader or valid buffer
             * @throws {$protobuf.util.ProtocolError} If required fields are missing
             */
            static decode(reader: ($protobuf.Reader|Uint8Array), length?: number): emesary.v1.Hello & emesary.v1.Hello.$Shape;
        }

        namespace Hello {

            /** Properties of a Hello. */
            interface $Properties {

                /** Hello version */
                version?: number;

                /** Hello linkKey */
                linkKey?: string;

                /** Hello attempt */
                attempt?: number;

                /** Hello callsign */
                callsign?: string;

                /** Hello token */
                token?: string;

                /** Hello lifetimeMs */
                lifetimeMs?: number;

                /** Hello member */
                member?: emesary.v1.Member.$Properties;

                /** Unknown fields preserved while decoding when enabled */
                $unknowns?: Uint8Array[];
            }

            /** Shape of a Hello. */
            type $Shape = emesary.v1.Hello.$Properties;
        }

        /**
         * Properties of a Welcome.
         * @deprecated Use emesary.v1.Welcome.$Properties instead.
         */
        interface IWelcome extends emesary.v1.Welcome.$Properties {
        }

        /** Represents a Welcome. */
        class Welcome {

            /**
             * Constructs a new Welcome.
             * @param [properties] Properties to set
             */
            constructor(properties?: emesary.v1.Welcome.$Properties);

            /** Unknown fields preserved while decoding when enabled */
            $unknowns?: Uint8Array[];

            /** Welcome version. */
            version: number;

            /** Welcome daemonId. */
            daemonId: string;

            /** Welcome origin. */
            origin: string;

            /** Welcome callsign. */
            callsign: string;

            /** Welcome known. */
            known: boolean;

            /** Welcome lastSequence. */
            lastSequence: (number|Long);

            /** Welcome lifetimeMs. */
            lifetimeMs: number;

            /** Welcome heartbeatMs. */
            heartbeatMs: number;

            /** Welcome silenceMs. */
            silenceMs: number;

            /** Welcome maxNotificationBytes. */
            maxNotificationBytes: number;

            /** Welcome maxNameBytes. */
            maxNameBytes: number;

            /** Welcome maxKeys. */
            maxKeys: number;

            /** Welcome member. */
            member: emesary.v1.Member;

            /**
             * Encodes the specified Welcome message. Does not implicitly {@link emesary.v1.Welcome.verify|verify} messages.
             * @param message Welcome message or plain object to encode
             * @param [writer] Writer to encode to
             * @returns Writer
             */
            static encode(message: emesary.v1.Welcome.$Properties, writer?: $protobuf.Writer): $protobuf.Writer;

            /**
             * Decodes a Welcome message from the specified reader or buffer.
             * @param reader Reader or buffer to decode from
             * @param [length] Message length if known beforehand
             * @returns {emesary.v1.Welcome & emesary.v1.Welcome.$Shape} Welcome
             * @throws {Error} If the payload is not a reader or valid buffer
             * @throws {$protobuf.util.ProtocolError} If required fields are missing
             */
            static decode(reader: ($protobuf.Reader|Uint8Array), length?: number): emesary.v1.Welcome & emesary.v1.Welcome.$Shape;
        }

        namespace Welcome {

            /** Properties of a Welcome. */
            interface $Properties {

                /** Welcome version */
                version?: number;

                /** Welcome daemonId */
                daemonId?: string;

                /** Welcome origin */
                origin?: string;

                /** Welcome callsign */
                callsign?: string;

                /** Welcome known */
                known?: boolean;

                /** Welcome lastSequence */
                lastSequence?: (number|Long);

                /** Welcome lifetimeMs */
                lifetimeMs?: number;

                /** Welcome heartbeatMs */
                heartbeatMs?: number;

                /** Welcome silenceMs */
                silenceMs?: number;

                /** Welcome maxNotificationBytes */
                maxNotificationBytes?: number;

                /** Welcome maxNameBytes */
                maxNameBytes?: number;

                /** Welcome maxKeys */
                maxKeys?: number;

                /** Welcome member */
                member?: emesary.v1.Member.$Properties;

                /** Unknown fields preserved while decoding when enabled */
                $unknowns?: Uint8Array[];
            }

            /** Shape of a Welcome. */
            type $Shape = emesary.v1.Welcome.$Properties;
        }

        /**
         * Properties of a Resume.
         * @deprecated Use emesary.v1.Resume.$Properties instead.
         */
        interface IResume extends emesary.v1.Resume.$Properties {
        }

        /** Represents a Resume. */
        class Resume {

            /**
             * Constructs a new Resume.
             * @param [properties] Properties to set
             */
            constructor(properties?: emesary.v1.Resume.$Properties);

            /** Unknown fields preserved while decoding when enabled */
            $unknowns?: Uint8Array[];

            /** Resume subscriptions. */
            subscriptions: emesary.v1.Subscribe[];

            /** Resume cursors. */
            cursors: emesary.v1.Reference[];

            /**
             * Encodes the specified Resume message. Does not implicitly {@link emesary.v1.Resume.verify|verify} messages.
             * @param message Resume message or plain object to encode
             * @param [writer] Writer to encode to
             * @returns Writer
             */
            static encode(message: emesary.v1.Resume.$Properties, writer?: $protobuf.Writer): $protobuf.Writer;

            /**
             * Decodes a Resume message from the specified reader or buffer.
             * @param reader Reader or buffer to decode from
             * @param [length] Message length if known beforehand
             * @returns {emesary.v1.Resume & emesary.v1.Resume.$Shape} Resume
             * @throws {Error} If the payload is not a reader or valid buffer
             * @throws {$protobuf.util.ProtocolError} If required fields are missing
             */
            static decode(reader: ($protobuf.Reader|Uint8Array), length?: number): emesary.v1.Resume & emesary.v1.Resume.$Shape;
        }

        namespace Resume {

            /** Properties of a Resume. */
            interface $Properties {

                /** Resume subscriptions */
                subscriptions?: emesary.v1.Subscribe.$Properties[];

                /** Resume cursors */
                cursors?: emesary.v1.Reference.$Properties[];

                /** Unknown fields preserved while decoding when enabled */
                $unknowns?: Uint8Array[];
            }

            /** Shape of a Resume. */
            type $Shape = emesary.v1.Resume.$Properties;
        }

        /**
         * Properties of a Subscribe.
         * @deprecated Use emesary.v1.Subscribe.$Properties instead.
         */
        interface ISubscribe extends emesary.v1.Subscribe.$Properties {
        }

        /** Represents a Subscribe. */
        class Subscribe {

            /**
             * Constructs a new Subscribe.
             * @param [properties] Properties to set
             */
            constructor(properties?: emesary.v1.Subscribe.$Properties);

            /** Unknown fields preserved while decoding when enabled */
            $unknowns?: Uint8Array[];

            /** Subscribe id. */
            id: number;

            /** Subscribe types. */
            types: string[];

            /** Subscribe area. */
            area: emesary.v1.Area;

            /** Subscribe ageMs. */
            ageMs: (number|Long);

            /**
             * Encodes the specified Subscribe message. Does not implicitly {@link emesary.v1.Subscribe.verify|verify} messages.
             * @param message Subscribe message or plain object to encode
             * @param [writer] Writer to encode to
             * @returns Writer
             */
            static encode(message: emesary.v1.Subscribe.$Properties, writer?: $protobuf.Writer): $protobuf.Writer;

            /**
             * Decodes a Subscribe message from the specified reader or buffer.
             * @param reader Reader or buffer to decode from
             * @param [length] Message length if known beforehand
             * @returns {emesary.v1.Subscribe & emesary.v1.Subscribe.$Shape} Subscribe
             * @throws {Error} If the payload is not a reader or valid buffer
             * @throws {$protobuf.util.ProtocolError} If required fields are missing
             */
            static decode(reader: ($protobuf.Reader|Uint8Array), length?: number): emesary.v1.Subscribe & emesary.v1.Subscribe.$Shape;
        }

        namespace Subscribe {

            /** Properties of a Subscribe. */
            interface $Properties {

                /** Subscribe id */
                id?: number;

                /** Subscribe types */
                types?: string[];

                /** Subscribe area */
                area?: emesary.v1.Area.$Properties;

                /** Subscribe ageMs */
                ageMs?: (number|Long);

                /** Unknown fields preserved while decoding when enabled */
                $unknowns?: Uint8Array[];
            }

            /** Shape of a Subscribe. */
            type $Shape = emesary.v1.Subscribe.$Properties;
        }

        /**
         * Properties of an Area.
         * @deprecated Use emesary.v1.Area.$Properties instead.
         */
        interface IArea extends emesary.v1.Area.$Properties {
        }

        /** Represents an Area. */
        class Area {

            /**
             * Constructs a new Area.
             * @param [properties] Properties to set
             */
            constructor(properties?: emesary.v1.Area.$Properties);

            /** Unknown fields preserved while decoding when enabled */
            $unknowns?: Uint8Array[];

            /** Area lat. */
            lat: number;

            /** Area lon. */
            lon: number;

            /** Area radiusM. */
            radiusM: number;

            /**
             * Encodes the specified Area message. Does not implicitly {@link emesary.v1.Area.verify|verify} messages.
             * @param message Area message or plain object to encode
             * @param [writer] Writer to encode to
             * @returns Writer
             */
            static encode(message: emesary.v1.Area.$Properties, writer?: $protobuf.Writer): $protobuf.Writer;

            /**
             * Decodes an Area message from the specified reader or buffer.
             * @param reader Reader or buffer to decode from
             * @param [length] Message length if known beforehand
             * @returns {emesary.v1.Area & emesary.v1.Area.$Shape} Area
             * @throws {Error} If the payload is not a reader or valid buffer
             * @throws {$protobuf.util.ProtocolError} If required fields are missing
             */
            static decode(reader: ($protobuf.Reader|Uint8Array), length?: number): emesary.v1.Area & emesary.v1.Area.$Shape;
        }

        namespace Area {

            /** Properties of an Area. */
            interface $Properties {

                /** Area lat */
                lat?: number;

                /** Area lon */
                lon?: number;

                /** Area radiusM */
                radiusM?: number;

                /** Unknown fields preserved while decoding when enabled */
                $unknowns?: Uint8Array[];
            }

            /** Shape of an Area. */
            type $Shape = emesary.v1.Area.$Properties;
        }

        /**
         * Properties of a MoveArea.
         * @deprecated Use emesary.v1.MoveArea.$Properties instead.
         */
        interface IMoveArea extends emesary.v1.MoveArea.$Properties {
        }

        /** Represents a MoveArea. */
        class MoveArea {

            /**
             * Constructs a new MoveArea.
             * @param [properties] Properties to set
             */
            constructor(properties?: emesary.v1.MoveArea.$Properties);

            /** Unknown fields preserved while decoding when enabled */
            $unknowns?: Uint8Array[];

            /** MoveArea id. */
            id: number;

            /** MoveArea area. */
            area: emesary.v1.Area;

            /**
             * Encodes the specified MoveArea message. Does not implicitly {@link emesary.v1.MoveArea.verify|verify} messages.
             * @param message MoveArea message or plain object to encode
             * @param [writer] Writer to encode to
             * @returns Writer
             */
            static encode(message: emesary.v1.MoveArea.$Properties, writer?: $protobuf.Writer): $protobuf.Writer;

            /**
             * Decodes a MoveArea message from the specified reader or buffer.
             * @param reader Reader or buffer to decode from
             * @param [length] Message length if known beforehand
             * @returns {emesary.v1.MoveArea & emesary.v1.MoveArea.$Shape} MoveArea
             * @throws {Error} If the payload is not a reader or valid buffer
             * @throws {$protobuf.util.ProtocolError} If required fields are missing
             */
            static decode(reader: ($protobuf.Reader|Uint8Array), length?: number): emesary.v1.MoveArea & emesary.v1.MoveArea.$Shape;
        }

        namespace MoveArea {

            /** Properties of a MoveArea. */
            interface $Properties {

                /** MoveArea id */
                id?: number;

                /** MoveArea area */
                area?: emesary.v1.Area.$Properties;

                /** Unknown fields preserved while decoding when enabled */
                $unknowns?: Uint8Array[];
            }

            /** Shape of a MoveArea. */
            type $Shape = emesary.v1.MoveArea.$Properties;
        }

        /**
         * Properties of a Checkpoint.
         * @deprecated Use emesary.v1.Checkpoint.$Properties instead.
         */
        interface ICheckpoint extends emesary.v1.Checkpoint.$Properties {
        }

        /** Represents a Checkpoint. */
        class Checkpoint {

            /**
             * Constructs a new Checkpoint.
             * @param [properties] Properties to set
             */
            constructor(properties?: emesary.v1.Checkpoint.$Properties);

            /** Unknown fields preserved while decoding when enabled */
            $unknowns?: Uint8Array[];

            /** Checkpoint behindMs. */
            behindMs: number;

            /** Checkpoint settled. */
            settled: boolean;

            /**
             * Encodes the specified Checkpoint message. Does not implicitly {@link emesary.v1.Checkpoint.verify|verify} messages.
             * @param message Checkpoint message or plain object to encode
             * @param [writer] Writer to encode to
             * @returns Writer
             */
            static encode(message: emesary.v1.Checkpoint.$Properties, writer?: $protobuf.Writer): $protobuf.Writer;

            /**
             * Decodes a Checkpoint message from the specified reader or buffer.
             * @param reader Reader or buffer to decode from
             * @param [length] Message length if known beforehand
             * @returns {emesary.v1.Checkpoint & emesary.v1.Checkpoint.$Shape} Checkpoint
             * @throws {Error} If the payload is not a reader or valid buffer
             * @throws {$protobuf.util.ProtocolError} If required fields are missing
             */
            static decode(reader: ($protobuf.Reader|Uint8Array), length?: number): emesary.v1.Checkpoint & emesary.v1.Checkpoint.$Shape;
        }

        namespace Checkpoint {

            /** Properties of a Checkpoint. */
            interface $Properties {

                /** Checkpoint behindMs */
                behindMs?: number;

                /** Checkpoint settled */
                settled?: boolean;

                /** Unknown fields preserved while decoding when enabled */
                $unknowns?: Uint8Array[];
            }

            /** Shape of a Checkpoint. */
            type $Shape = emesary.v1.Checkpoint.$Properties;
        }

        /**
         * Properties of a Gap.
         * @deprecated Use emesary.v1.Gap.$Properties instead.
         */
        interface IGap extends emesary.v1.Gap.$Properties {
        }

        /** Represents a Gap. */
        class Gap {

            /**
             * Constructs a new Gap.
             * @param [properties] Properties to set
             */
            constructor(properties?: emesary.v1.Gap.$Properties);

            /** Unknown fields preserved while decoding when enabled */
            $unknowns?: Uint8Array[];

            /** Gap reason. */
            reason: string;

            /** Gap valuesFollow. */
            valuesFollow: boolean;

            /**
             * Encodes the specified Gap message. Does not implicitly {@link emesary.v1.Gap.verify|verify} messages.
             * @param message Gap message or plain object to encode
             * @param [writer] Writer to encode to
             * @returns Writer
             */
            static encode(message: emesary.v1.Gap.$Properties, writer?: $protobuf.Writer): $protobuf.Writer;

            /**
             * Decodes a Gap message from the specified reader or buffer.
             * @param reader Reader or buffer to decode from
             * @param [length] Message length if known beforehand
             * @returns {emesary.v1.Gap & emesary.v1.Gap.$Shape} Gap
             * @throws {Error} If the payload is not a reader or valid buffer
             * @throws {$protobuf.util.ProtocolError} If required fields are missing
             */
            static decode(reader: ($protobuf.Reader|Uint8Array), length?: number): emesary.v1.Gap & emesary.v1.Gap.$Shape;
        }

        namespace Gap {

            /** Properties of a Gap. */
            interface $Properties {

                /** Gap reason */
                reason?: string;

                /** Gap valuesFollow */
                valuesFollow?: boolean;

                /** Unknown fields preserved while decoding when enabled */
                $unknowns?: Uint8Array[];
            }

            /** Shape of a Gap. */
            type $Shape = emesary.v1.Gap.$Properties;
        }

        /**
         * Properties of a Refusal.
         * @deprecated Use emesary.v1.Refusal.$Properties instead.
         */
        interface IRefusal extends emesary.v1.Refusal.$Properties {
        }

        /** Represents a Refusal. */
        class Refusal {

            /**
             * Constructs a new Refusal.
             * @param [properties] Properties to set
             */
            constructor(properties?: emesary.v1.Refusal.$Properties);

            /** Unknown fields preserved while decoding when enabled */
            $unknowns?: Uint8Array[];

            /** Refusal code. */
            code: string;

            /** Refusal message. */
            message: string;

            /** Refusal type. */
            type: string;

            /** Refusal count. */
            count: number;

            /** Refusal sequence. */
            sequence: (number|Long);

            /** Refusal subscriptionId. */
            subscriptionId: number;

            /**
             * Encodes the specified Refusal message. Does not implicitly {@link emesary.v1.Refusal.verify|verify} messages.
             * @param message Refusal message or plain object to encode
             * @param [writer] Writer to encode to
             * @returns Writer
             */
            static encode(message: emesary.v1.Refusal.$Properties, writer?: $protobuf.Writer): $protobuf.Writer;

            /**
             * Decodes a Refusal message from the specified reader or buffer.
             * @param reader Reader or buffer to decode from
             * @param [length] Message length if known beforehand
             * @returns {emesary.v1.Refusal & emesary.v1.Refusal.$Shape} Refusal
             * @throws {Error} If the payload is not a reader or valid buffer
             * @throws {$protobuf.util.ProtocolError} If required fields are missing
             */
            static decode(reader: ($protobuf.Reader|Uint8Array), length?: number): emesary.v1.Refusal & emesary.v1.Refusal.$Shape;
        }

        namespace Refusal {

            /** Properties of a Refusal. */
            interface $Properties {

                /** Refusal code */
                code?: string;

                /** Refusal message */
                message?: string;

                /** Refusal type */
                type?: string;

                /** Refusal count */
                count?: number;

                /** Refusal sequence */
                sequence?: (number|Long);

                /** Refusal subscriptionId */
                subscriptionId?: number;

                /** Unknown fields preserved while decoding when enabled */
                $unknowns?: Uint8Array[];
            }

            /** Shape of a Refusal. */
            type $Shape = emesary.v1.Refusal.$Properties;
        }

        /**
         * Properties of a CatchUp.
         * @deprecated Use emesary.v1.CatchUp.$Properties instead.
         */
        interface ICatchUp extends emesary.v1.CatchUp.$Properties {
        }

        /** Represents a CatchUp. */
        class CatchUp {

            /**
             * Constructs a new CatchUp.
             * @param [properties] Properties to set
             */
            constructor(properties?: emesary.v1.CatchUp.$Properties);

            /** Unknown fields preserved while decoding when enabled */
            $unknowns?: Uint8Array[];

            /** CatchUp types. */
            types: string[];

            /** CatchUp ageMs. */
            ageMs: (number|Long);

            /** CatchUp cursors. */
            cursors: emesary.v1.Reference[];

            /**
             * Encodes the specified CatchUp message. Does not implicitly {@link emesary.v1.CatchUp.verify|verify} messages.
             * @param message CatchUp message or plain object to encode
             * @param [writer] Writer to encode to
             * @returns Writer
             */
            static encode(message: emesary.v1.CatchUp.$Properties, writer?: $protobuf.Writer): $protobuf.Writer;

            /**
             * Decodes a CatchUp message from the specified reader or buffer.
             * @param reader Reader or buffer to decode from
             * @param [length] Message length if known beforehand
             * @returns {emesary.v1.CatchUp & emesary.v1.CatchUp.$Shape} CatchUp
             * @throws {Error} If the payload is not a reader or valid buffer
             * @throws {$protobuf.util.ProtocolError} If required fields are missing
             */
            static decode(reader: ($protobuf.Reader|Uint8Array), length?: number): emesary.v1.CatchUp & emesary.v1.CatchUp.$Shape;
        }

        namespace CatchUp {

            /** Properties of a CatchUp. */
            interface $Properties {

                /** CatchUp types */
                types?: string[];

                /** CatchUp ageMs */
                ageMs?: (number|Long);

                /** CatchUp cursors */
                cursors?: emesary.v1.Reference.$Properties[];

                /** Unknown fields preserved while decoding when enabled */
                $unknowns?: Uint8Array[];
            }

            /** Shape of a CatchUp. */
            type $Shape = emesary.v1.CatchUp.$Properties;
        }

        /**
         * Properties of an Unwant.
         * @deprecated Use emesary.v1.Unwant.$Properties instead.
         */
        interface IUnwant extends emesary.v1.Unwant.$Properties {
        }

        /** Represents an Unwant. */
        class Unwant {

            /**
             * Constructs a new Unwant.
             * @param [properties] Properties to set
             */
            constructor(properties?: emesary.v1.Unwant.$Properties);

            /** Unknown fields preserved while decoding when enabled */
            $unknowns?: Uint8Array[];

            /** Unwant types. */
            types: string[];

            /**
             * Encodes the specified Unwant message. Does not implicitly {@link emesary.v1.Unwant.verify|verify} messages.
             * @param message Unwant message or plain object to encode
             * @param [writer] Writer to encode to
             * @returns Writer
             */
            static encode(message: emesary.v1.Unwant.$Properties, writer?: $protobuf.Writer): $protobuf.Writer;

            /**
             * Decodes an Unwant message from the specified reader or buffer.
             * @param reader Reader or buffer to decode from
             * @param [length] Message length if known beforehand
             * @returns {emesary.v1.Unwant & emesary.v1.Unwant.$Shape} Unwant
             * @throws {Error} If the payload is not a reader or valid buffer
             * @throws {$protobuf.util.ProtocolError} If required fields are missing
             */
            static decode(reader: ($protobuf.Reader|Uint8Array), length?: number): emesary.v1.Unwant & emesary.v1.Unwant.$Shape;
        }

        namespace Unwant {

            /** Properties of an Unwant. */
            interface $Properties {

                /** Unwant types */
                types?: string[];

                /** Unknown fields preserved while decoding when enabled */
                $unknowns?: Uint8Array[];
            }

            /** Shape of an Unwant. */
            type $Shape = emesary.v1.Unwant.$Properties;
        }

        /**
         * Properties of a Member.
         * @deprecated Use emesary.v1.Member.$Properties instead.
         */
        interface IMember extends emesary.v1.Member.$Properties {
        }

        /** Represents a Member. */
        class Member {

            /**
             * Constructs a new Member.
             * @param [properties] Properties to set
             */
            constructor(properties?: emesary.v1.Member.$Properties);

            /** Unknown fields preserved while decoding when enabled */
            $unknowns?: Uint8Array[];

            /** Member id. */
            id: string;

            /** Member network. */
            network: string;

            /** Member urls. */
            urls: string[];

            /**
             * Encodes the specified Member message. Does not implicitly {@link emesary.v1.Member.verify|verify} messages.
             * @param message Member message or plain object to encode
             * @param [writer] Writer to encode to
             * @returns Writer
             */
            static encode(message: emesary.v1.Member.$Properties, writer?: $protobuf.Writer): $protobuf.Writer;

            /**
             * Decodes a Member message from the specified reader or buffer.
             * @param reader Reader or buffer to decode from
             * @param [length] Message length if known beforehand
             * @returns {emesary.v1.Member & emesary.v1.Member.$Shape} Member
             * @throws {Error} If the payload is not a reader or valid buffer
             * @throws {$protobuf.util.ProtocolError} If required fields are missing
             */
            static decode(reader: ($protobuf.Reader|Uint8Array), length?: number): emesary.v1.Member & emesary.v1.Member.$Shape;
        }

        namespace Member {

            /** Properties of a Member. */
            interface $Properties {

                /** Member id */
                id?: string;

                /** Member network */
                network?: string;

                /** Member urls */
                urls?: string[];

                /** Unknown fields preserved while decoding when enabled */
                $unknowns?: Uint8Array[];
            }

            /** Shape of a Member. */
            type $Shape = emesary.v1.Member.$Properties;
        }

        /**
         * Properties of a Members.
         * @deprecated Use emesary.v1.Members.$Properties instead.
         */
        interface IMembers extends emesary.v1.Members.$Properties {
        }

        /** Represents a Members. */
        class Members {

            /**
             * Constructs a new Members.
             * @param [properties] Properties to set
             */
            constructor(properties?: emesary.v1.Members.$Properties);

            /** Unknown fields preserved while decoding when enabled */
            $unknowns?: Uint8Array[];

            /** Members members. */
            members: emesary.v1.Member[];

            /**
             * Encodes the specified Members message. Does not implicitly {@link emesary.v1.Members.verify|verify} messages.
             * @param message Members message or plain object to encode
             * @param [writer] Writer to encode to
             * @returns Writer
             */
            static encode(message: emesary.v1.Members.$Properties, writer?: $protobuf.Writer): $protobuf.Writer;

            /**
             * Decodes a Members message from the specified reader or buffer.
             * @param reader Reader or buffer to decode from
             * @param [length] Message length if known beforehand
             * @returns {emesary.v1.Members & emesary.v1.Members.$Shape} Members
             * @throws {Error} If the payload is not a reader or valid buffer
             * @throws {$protobuf.util.ProtocolError} If required fields are missing
             */
            static decode(reader: ($protobuf.Reader|Uint8Array), length?: number): emesary.v1.Members & emesary.v1.Members.$Shape;
        }

        namespace Members {

            /** Properties of a Members. */
            interface $Properties {

                /** Members members */
                members?: emesary.v1.Member.$Properties[];

                /** Unknown fields preserved while decoding when enabled */
                $unknowns?: Uint8Array[];
            }

            /** Shape of a Members. */
            type $Shape = emesary.v1.Members.$Properties;
        }
    }
}
