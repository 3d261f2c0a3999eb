// A script module. This is plain Node code, loaded once in each worker thread.
import mqtt from 'mqtt';

/** Messages that the script has not asked for yet. Beyond this many, the oldest go. */
const MAX_UNREAD = 1000;

/** @type {import('loadwright/extension').ScriptModule} */
export default function (vu) {
  // This function runs once for each VU, so what it declares is that VU's own.
  const connecting = vu.metric('mqtt_connecting', 'trend', 'time');
  const publishing = vu.metric('mqtt_publish_duration', 'trend', 'time');
  const sent = vu.metric('mqtt_messages_sent', 'counter');
  const received = vu.metric('mqtt_messages_received', 'counter');

  /** Settles like `work`, or rejects when the connection ends first. */
  const whileOpen = (client, work) =>
    new Promise((resolve, reject) => {
      const onClose = () => reject(new Error('The connection to the MQTT broker has closed.'));
      // MQTT.js would keep the call for a reconnection that never comes.
      if (client.stream.destroyed) onClose();
      client.once('error', reject).once('close', onClose);
      work.then(resolve, reject).finally(() => client.off('error', reject).off('close', onClose));
    });

  function connection(client, forget) {
    const unread = [];
    const readers = [];
    client.on('message', (topic, payload) => {
      received.add(1);
      const message = { topic, payload: payload.toString() };
      if (readers.length > 0) readers[0](message);
      else if (unread.push(message) > MAX_UNREAD) {
        unread.shift();
        vu.warn('Messages arrive faster than the script takes them, so the oldest are dropped.');
      }
    });

    async function send(topic, payload, options) {
      const start = performance.now();
      await whileOpen(client, client.publishAsync(topic, payload, options));
      publishing.add(performance.now() - start);
      sent.add(1);
    }

    return {
      subscribe: (topic, options) => vu.block(whileOpen(client, client.subscribeAsync(topic, options))),
      publish: (topic, payload, options) => vu.block(send(topic, payload, options)),
      publishAsync: (topic, payload, options) => vu.promise(send(topic, payload, options)),

      /** The next message, or null if none comes within `timeout` milliseconds. */
      receive(timeout = 10_000) {
        if (unread.length > 0) return unread.shift();
        let finish;
        const next = new Promise((resolve) => {
          const timer = setTimeout(() => finish(null), timeout);
          finish = (message) => {
            clearTimeout(timer);
            if (readers.includes(finish)) readers.splice(readers.indexOf(finish), 1);
            resolve(message);
          };
          readers.push(finish);
        });
        return vu.block(next, () => finish(null));
      },

      end() {
        forget();
        return vu.block(client.endAsync());
      },
    };
  }

  return {
    /** `options` are those of MQTT.js. The connection lasts until `end()`, or until the VU's work is over. */
    connect(url, options) {
      if (vu.phase === 'init') throw new Error('connect() cannot be used in the init context.');
      const start = performance.now();
      const client = mqtt.connect(url, { reconnectPeriod: 0, queueQoSZero: false, ...options });
      // Calls that are under way report errors. Without a listener, one between calls would end the worker.
      client.on('error', () => {}).setMaxListeners(0);
      const forget = vu.onClose(() => client.endAsync());
      const abandon = () => {
        forget();
        client.end(true);
      };
      const connected = whileOpen(client, new Promise((resolve) => client.once('connect', resolve))).then(() => {
        connecting.add(performance.now() - start);
        return connection(client, forget);
      });
      connected.catch(abandon);
      return vu.block(connected, abandon);
    },
  };
}
