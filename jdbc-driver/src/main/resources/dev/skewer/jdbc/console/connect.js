// The Connect view: how other programs reach this server.
import { get } from './api.js';
import { card, h, note } from './parts.js';

export async function connectView() {
  const { flightPort, hasDriver, hasUsers } = await get('connect');
  // The host is the one by which the browser came, since the server may listen on several.
  const secure = location.protocol === 'https:';
  const jdbc = `jdbc:skewer://${location.hostname}:${location.port || (secure ? 443 : 80)}${secure ? ';tls=true' : ''}`;
  const flight = `${location.hostname}:${flightPort}`;
  const item = (label, text) => [note(label), h('pre', text)];
  return h('div.stack',
    hasUsers && note('Each of these asks for the user and the password that you gave here.'),
    card('BI tools and Java',
      item('JDBC URL', jdbc),
      item('Driver class', 'dev.skewer.jdbc.driver.SkewerDriver'),
      hasDriver ? h('p', h('a', { href: 'skewer-jdbc.jar', download: 'skewer-jdbc.jar' }, 'Download the driver'))
        : note('The driver is skewer-jdbc.jar. This server has no copy to offer, since none lies beside its own jar.')),
    card('Python, R and other Arrow clients',
      item('Flight SQL URI, as ADBC takes it', `grpc${secure ? '+tls' : ''}://${flight}`),
      item("URL for Arrow's JDBC driver", `jdbc:arrow-flight-sql://${flight}?useEncryption=${secure}`)),
    card('Shell', h('pre', `./skewer sql --url '${jdbc}'${hasUsers ? ' --user NAME' : ''}`)));
}
