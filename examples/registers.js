// A register-level backend for qwref, for Node with no packages.
//
//     qwref verify --backend "exec:node registers.js"
//
// A state is a list of branches. Registers hold up to 64 bits, which a Number cannot, so their
// values travel as decimal strings and are computed on as BigInt.
"use strict";

const ATOL = 1e-12;
const MAX_BRANCHES = 256;

const times = ([a, b], [c, d]) => [a * c - b * d, a * d + b * c];
const turn = (t, size = 1) => [size * Math.cos(2 * Math.PI * t), size * Math.sin(2 * Math.PI * t)];
const weight = (branches) => branches.reduce((sum, b) => sum + Math.hypot(...b.amplitude) ** 2, 0);
const range = (n) => Array.from({ length: Number(n) }, (_, i) => BigInt(i));
const parity = (x) => (x ? Number(x & 1n) ^ parity(x >> 1n) : 0);
const refusal = (kind, message) => Object.assign(new Error(message), { kind });

function isqrt(n) {
  let root = n;
  for (let next = (n + 1n) / 2n; next < root; next = (root + n / root) / 2n) root = next;
  return root;
}

// What an op makes of one branch: a list of [factor, ...[register, new value]].
function images(op, bits) {
  const raw = (x) => (typeof x === "string" ? BigInt(x) : bits.get(x.name));
  const int = (x) => (x.type === "Int" ? BigInt.asIntN(x.width, raw(x)) : raw(x));
  const real = (x) => (typeof x === "number" ? x : Number(raw(x)) / 2 ** x.fraction);
  const xor = (register, value) => [register, raw(register) ^ BigInt(value)];
  const only = (...changes) => [[[1, 0], ...changes]];
  const { a, b, source, out, register } = op;
  const sign = op.adjoint ? -1 : 1;
  switch (op.kind) {
    case "Xor": return only(xor(out, raw(source)));
    case "Add": return only(xor(out, int(a) + int(b)));
    case "Subtract": return only(xor(out, int(a) - int(b)));
    case "Multiply": return only(xor(out, int(a) * int(b)));
    case "Midpoint": return only(xor(out, (int(a) + int(b)) >> 1n));
    case "Compare": return only(xor(op.less, int(a) < int(b)), xor(op.equal, int(a) === int(b)));
    case "AddInPlace": return only([out, raw(out) + BigInt(sign) * int(source)]);
    case "QramLoad": return only(xor(out, op.memory.words[raw(op.address)] ?? 0));
    case "Swap": return only([a, raw(b)], [b, raw(a)]);
    case "Phase": return [[turn(sign * (real(op.angle) % 1))]];
    case "Sqrt":
      return only(xor(out, isqrt(raw(source) << BigInt(2 * out.fraction - source.fraction))));
    case "Arccos": {
      const turns = Math.acos(Math.min(real(source), 1)) / (2 * Math.PI);
      return only(xor(out, Math.round(turns * 2 ** out.fraction)));
    }
    case "Rotate": {
      const [cos, sin] = turn(sign * (real(op.angle) % 1));
      return [[[cos, 0]], [[raw(op.target) ? -sin : sin, 0], xor(op.target, 1)]];
    }
    case "Hadamard":
    case "Fourier": {
      const size = 2 ** (op.bits ?? register.width), n = BigInt(size), x = raw(register);
      if (size > MAX_BRANCHES) throw refusal("capacity", "It would make too many branches.");
      const factor = (y) =>
        op.kind === "Hadamard"
          ? [(-1) ** parity(x & y) / Math.sqrt(size), 0]
          : turn((sign * Number((x * y) % n)) / size, 1 / Math.sqrt(size));
      return range(n).map((y) => [factor(y), [register, x - (x % n) + y]]);
    }
  }
  throw new Error(`There is no op ${op.kind}.`);
}

function transformed(branches, op) {
  const sums = new Map();
  for (const { bits, amplitude } of branches) {
    const active = op.controls.every(([{ name }, value]) => bits.get(name) === BigInt(value));
    for (const [factor, ...changes] of active ? images(op, bits) : [[[1, 0]]]) {
      const next = new Map(bits);
      for (const [{ name, width }, value] of changes) next.set(name, BigInt.asUintN(width, value));
      const key = [...next.values()].join(), [re, im] = times(factor, amplitude);
      const before = sums.get(key)?.amplitude ?? [0, 0];
      sums.set(key, { bits: next, amplitude: [before[0] + re, before[1] + im] });
    }
  }
  const kept = [...sums.values()].filter(({ amplitude }) => Math.hypot(...amplitude) > 1e-15);
  if (kept.length > MAX_BRANCHES) throw refusal("capacity", "It has too many branches.");
  return kept;
}

const states = new Map();
let nextId = 0;

const methods = {
  describe: () => ({
    protocol: 1,
    name: "example-js",
    version: "1.0",
    level: "registers",
    methods: ["prepare", "apply", "read", "measure"],
    max_branches: MAX_BRANCHES,
    atol: ATOL,
  }),

  prepare({ free, ket: { registers, branches } }) {
    for (const id of free) states.delete(id);
    const named = (values) => new Map(values.map((value, i) => [registers[i].name, BigInt(value)]));
    branches = branches.map(({ values, amplitude }) => ({ bits: named(values), amplitude }));
    states.set(nextId, { registers, branches });
    return nextId++;
  },

  apply({ op }, state) {
    const name = op.register?.name;
    if (op.kind === "Allocate") {
      state.registers.push(op.register);
      for (const { bits } of state.branches) bits.set(name, 0n);
    } else if (op.kind === "Release") {
      if (state.branches.some((b) => b.bits.get(name) && Math.hypot(...b.amplitude) > ATOL))
        throw refusal("dirty_ancilla", `${name} is not 0.`);
      state.registers = state.registers.filter((register) => register.name !== name);
      state.branches = state.branches.filter(({ bits }) => !bits.get(name));
      for (const { bits } of state.branches) bits.delete(name);
    } else state.branches = transformed(state.branches, op);
  },

  read: (_, { registers, branches }) => ({
    registers,
    branches: branches.map(({ bits, amplitude }) => ({
      values: registers.map(({ name }) => String(bits.get(name))),
      amplitude,
    })),
  }),

  measure({ register: { name }, seed }, state) {
    const total = weight(state.branches);
    const hash = require("node:crypto").createHash("sha256").update(String(seed)).digest();
    let left = (hash.readUInt32LE() / 2 ** 32) * total;
    const drawn = state.branches.find((b) => (left -= weight([b])) < 0) ?? state.branches.at(-1);
    const value = drawn.bits.get(name);
    state.branches = state.branches.filter(({ bits }) => bits.get(name) === value);
    const scale = [Math.sqrt(total / weight(state.branches)), 0];
    for (const branch of state.branches) branch.amplitude = times(branch.amplitude, scale);
    return String(value);
  },
};

require("node:readline").createInterface({ input: process.stdin }).on("line", (line) => {
  const request = JSON.parse(line);
  let reply;
  try {
    reply = { result: methods[request.method](request, states.get(request.state)) ?? null };
  } catch (error) {
    reply = { error: { kind: error.kind ?? "other", message: error.message } };
  }
  console.log(JSON.stringify(reply));
});
