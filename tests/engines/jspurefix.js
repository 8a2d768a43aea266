// jspurefix as a client for `whisperer-sim run --client`.
// It reads the WHISPERER_* variables, and obeys the cues `logout` and `venue-logon`.
//
//     NODE_PATH=<where it is installed>/node_modules node jspurefix.js [QuickFIX dictionary, by its full path]

require('reflect-metadata')
const readline = require('readline')
const { AsciiSession, EmptyLogFactory, SessionLauncher } = require('jspurefix')

const told = (name) => process.env[`WHISPERER_${name}`]

class Client extends AsciiSession {
  constructor (config) {
    super(config)
    // It has no setting for 789.
    const logon = config.factory.logon.bind(config.factory)
    config.factory.logon = () => ({ ...logon(), NextExpectedMsgSeqNum: this.lastPeerSeqNum() + 1 })
    readline.createInterface({ input: process.stdin }).on('line', (name) => this.cue(name))
  }

  cue (name) {
    if (name === 'logout') this.done()
    if (name === 'venue-logon') this.send('BE', { UserRequestType: 1 })
  }

  onLogon () { return true }
  onReady () {}
  onApplicationMsg () {}
  onDecoded (type, text) { console.log('in ', text) }
  onEncoded (type, text) { console.log('out', text) }
  onStopped (error) { console.log('stopped:', error?.message ?? 'for good') }
}

class Launcher extends SessionLauncher {
  makeFactory () { return { makeSession: (config) => new Client(config) } }
}

const description = {
  application: {
    name: 'client',
    type: 'initiator',
    protocol: 'ascii',
    dictionary: process.argv[2] ?? 'qf50sp2',
    tcp: { host: told('HOST'), port: Number(told('PORT')) },
    resilient: true,
    reconnectSeconds: 1,
    recoveryAttemptSeconds: 1
  },
  BeginString: 'FIXT.1.1',
  SenderCompId: told('USERNAME'),
  TargetCompID: told('TARGET'),
  Username: told('USERNAME'),
  Password: told('PASSWORD'),
  HeartBtInt: Number(told('HEARTBEAT')),
  ResetSeqNumFlag: false,
  Logon: { DefaultApplVerID: '9' }
}

new Launcher(description, null, new EmptyLogFactory()).run().then(() => process.exit())
