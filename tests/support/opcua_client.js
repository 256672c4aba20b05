// An OPC UA client of another implementation, node-opcua. Each line of JSON on stdin is a call, answered on stdout.
const answer = (value) => process.stdout.write(`${JSON.stringify(value ?? null)}\n`);
console.log = console.warn = console.error;
const ua = require("node-opcua-client");
const { OPCUACertificateManager } = require("node-opcua-certificate-manager");

const certificates = new OPCUACertificateManager({ rootFolder: process.argv[2], automaticallyAcceptUnknownCertificate: true });
const sessions = {};
const heard = [];
const nodeId = (path) => `ns=2;s=${path}`;
const plain = ({ value, statusCode, sourceTimestamp }) => ({ value: value.value, status: statusCode.name, time: sourceTimestamp });

const calls = {
  async connect({ as, url, user, token, policy = "Basic256Sha256" }) {
    const client = ua.OPCUAClient.create({
      securityPolicy: ua.SecurityPolicy[policy],
      securityMode: ua.MessageSecurityMode[policy === "None" ? "None" : "SignAndEncrypt"],
      clientCertificateManager: certificates,
      connectionStrategy: { maxRetry: 100, initialDelay: 100, maxDelay: 500 },
      endpointMustExist: false,
    });
    await client.connect(url);
    sessions[as] = await client.createSession(user && { type: ua.UserTokenType.UserName, userName: user, password: token });
    return { namespaces: await sessions[as].readNamespaceArray() };
  },
  async read({ as, paths }) {
    return (await sessions[as].read(paths.map((path) => ({ nodeId: nodeId(path) })))).map(plain);
  },
  async browse({ as, path }) {
    return (await sessions[as].browse(nodeId(path))).references.map((each) => each.browseName.name);
  },
  async write({ as, path, value, type = "Double", time, quality = "Good" }) {
    const given = { value: { dataType: ua.DataType[type], value }, statusCode: ua.StatusCodes[quality], sourceTimestamp: time && new Date(time) };
    return (await sessions[as].write({ nodeId: nodeId(path), attributeId: ua.AttributeIds.Value, value: given })).name;
  },
  async subscribe({ as, path }) {
    const subscription = await sessions[as].createSubscription2({ requestedPublishingInterval: 50, publishingEnabled: true });
    const item = ua.ClientMonitoredItem.create(subscription, { nodeId: nodeId(path) }, { queueSize: 100 }, ua.TimestampsToReturn.Both);
    item.on("changed", (value) => heard.push(plain(value)));
  },
  heard: async () => heard,
};

(async () => {
  for await (const line of require("node:readline").createInterface({ input: process.stdin })) {
    const { call, ...given } = JSON.parse(line);
    answer(await calls[call](given).catch((error) => ({ error: error.message })));
  }
  process.exit();
})();
