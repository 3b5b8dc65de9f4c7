// Undoes site/src/pack.rs, which describes the format.
//
// Browsers decompress only gzip by themselves, and a library's decoder would have to be shipped in
// the page too, at ten times the size of this one.

globalThis.unpackProgram = (() => {
  const DAMAGED = "the program is damaged or incomplete";
  const MAX_BYTES = 1 << 28;
  /** A byte of options, four for the window's size and eight for the content's. */
  const HEADER_BYTES = 13;
  /** The options lc = 4, lp = 0 and pb = 0, the only ones that this decoder knows. */
  const OPTIONS = 4;

  // Where each group of LZMA's adaptive probabilities begins. The names follow its specification.
  const STATES = 12;
  const LENGTH_SIZE = 2 + 8 + 8 + 256;
  const IS_MATCH = 0;
  const IS_REP = IS_MATCH + STATES;
  const IS_REP_G0 = IS_REP + STATES;
  const IS_REP_G1 = IS_REP_G0 + STATES;
  const IS_REP_G2 = IS_REP_G1 + STATES;
  const IS_REP0_LONG = IS_REP_G2 + STATES;
  const SLOT = IS_REP0_LONG + STATES;
  const SHORT_DISTANCE = SLOT + 4 * 64;
  const ALIGN = SHORT_DISTANCE + 128;
  const MATCH_LENGTH = ALIGN + 16;
  const REP_LENGTH = MATCH_LENGTH + LENGTH_SIZE;
  const LITERAL = REP_LENGTH + LENGTH_SIZE;
  const LITERAL_SIZE = 3 * 256;

  // The range decoder's numbers live in an array, where engines need not box those above 2³⁰.
  const [RANGE, CODE, POSITION] = [0, 1, 2];
  const coder = new Int32Array(3);
  const chances = new Uint16Array(LITERAL + 16 * LITERAL_SIZE);
  /** @type {Uint8Array} */
  let input = new Uint8Array();

  function refill() {
    if (coder[RANGE] >>> 24 === 0) {
      coder[RANGE] <<= 8;
      coder[CODE] = (coder[CODE] << 8) | input[coder[POSITION]++];
    }
  }

  /**
   * Decodes a bit by the probability at `index`, and adapts that.
   * @param {number} index
   * @returns {number}
   */
  function bit(index) {
    refill();
    const chance = chances[index];
    const bound = Math.imul(coder[RANGE] >>> 11, chance);
    // All ones for a 1. A branch would be mispredicted about once for every bit of the input.
    const mask = -(coder[CODE] >>> 0 >= bound >>> 0) | 0;
    coder[CODE] -= bound & mask;
    coder[RANGE] = bound + ((coder[RANGE] - bound - bound) & mask);
    chances[index] = chance - ((chance - (2017 & ~mask)) >> 5);
    return mask & 1;
  }

  /**
   * A number whose highest bit comes first, each by a probability that depends on those before.
   * @param {number} base
   * @param {number} bits
   * @returns {number}
   */
  function tree(base, bits) {
    let node = 1;
    while (node >> bits === 0) node = (node << 1) | bit(base + node);
    return node - (1 << bits);
  }

  /**
   * The same with the lowest bit first.
   * @param {number} base
   * @param {number} bits
   * @returns {number}
   */
  function reversedTree(base, bits) {
    let number = 0;
    for (let place = 0, node = 1; place < bits; place++) {
      node = (node << 1) | bit(base + node);
      number |= (node & 1) << place;
    }
    return number;
  }

  /**
   * A number whose bits are as likely 0 as 1.
   * @param {number} bits
   * @returns {number}
   */
  function plain(bits) {
    let number = 0;
    for (let place = 0; place < bits; place++) {
      refill();
      coder[RANGE] >>>= 1;
      const mask = -(coder[CODE] >>> 0 >= coder[RANGE]) | 0;
      coder[CODE] -= coder[RANGE] & mask;
      number = (number << 1) - mask;
    }
    return number;
  }

  /**
   * A byte that follows a match, coded against the byte with which the match would have gone on.
   * @param {number} base
   * @param {number} expected
   * @returns {number}
   */
  function literalAfterMatch(base, expected) {
    let node = 1;
    for (let agrees = 0x100; node < 0x100; ) {
      expected <<= 1;
      const expectedBit = expected & agrees;
      node = (node << 1) | bit(base + agrees + expectedBit + node);
      agrees &= expectedBit ^ ((node & 1) - 1);
    }
    return node & 0xff;
  }

  /**
   * @param {number} base
   * @returns {number}
   */
  function matchLength(base) {
    if (!bit(base)) return 2 + tree(base + 2, 3);
    return bit(base + 1) ? 18 + tree(base + 18, 8) : 10 + tree(base + 10, 3);
  }

  /**
   * @param {number} length
   * @returns {number}
   */
  function matchDistance(length) {
    const slot = tree(SLOT + 64 * Math.min(length - 2, 3), 6);
    if (slot < 4) return slot + 1;
    const bits = (slot >> 1) - 1;
    const least = (2 | (slot & 1)) << bits;
    if (slot < 14) return least + reversedTree(SHORT_DISTANCE + least - slot, bits) + 1;
    return least + (plain(bits - 4) << 4) + reversedTree(ALIGN, 4) + 1;
  }

  /**
   * @param {Uint8Array} file In the .lzma format.
   * @returns {Uint8Array<ArrayBuffer>}
   */
  function decompress(file) {
    if (file.length < HEADER_BYTES + 5 || file[0] !== OPTIONS) throw new Error(DAMAGED);
    const header = new DataView(file.buffer, file.byteOffset);
    const size = header.getUint32(5, true);
    if (size > MAX_BYTES) throw new Error(DAMAGED);
    const output = new Uint8Array(size);
    input = file;
    coder.set([-1, header.getInt32(HEADER_BYTES + 1), HEADER_BYTES + 5]);
    chances.fill(1024);
    // The distances of the last four matches, the latest first.
    const recent = new Int32Array(4).fill(1);
    // States from 7 on follow a match.
    for (let at = 0, state = 0, last = 0; at < size; ) {
      if (!bit(IS_MATCH + state)) {
        const base = LITERAL + LITERAL_SIZE * (last >> 4);
        last = state < 7 ? tree(base, 8) : literalAfterMatch(base, output[at - recent[0]]);
        output[at++] = last;
        state = Math.max(0, state < 10 ? state - 3 : state - 6);
        continue;
      }
      let length = 1;
      let rank = 0;
      let distance = recent[0];
      if (!bit(IS_REP + state)) {
        length = matchLength(MATCH_LENGTH);
        distance = matchDistance(length);
        rank = 3;
        state = state < 7 ? 7 : 10;
      } else {
        if (bit(IS_REP_G0 + state)) rank = bit(IS_REP_G1 + state) ? 2 + bit(IS_REP_G2 + state) : 1;
        if (rank > 0 || bit(IS_REP0_LONG + state)) length = matchLength(REP_LENGTH);
        distance = recent[rank];
        state = state >= 7 ? 11 : length === 1 ? 9 : 8;
      }
      for (; rank > 0; rank--) recent[rank] = recent[rank - 1];
      recent[0] = distance;
      if (distance < 1 || distance > at || length > size - at) throw new Error(DAMAGED);
      for (const end = at + length; at < end; at++) output[at] = last = output[at - distance];
    }
    return output;
  }

  /**
   * Puts the module together from its streams.
   * @param {Uint8Array<ArrayBuffer>} content
   * @returns {Uint8Array<ArrayBuffer>}
   */
  function join(content) {
    const view = new DataView(content.buffer);
    let at = 0;
    const number = () => view.getUint32((at += 4) - 4, true);
    /** @param {number} length */
    const bytes = (length) => content.subarray(at, (at += length));
    const [expectedSum, states, streams] = [number(), number(), number()];
    const lengths = Array.from({ length: 2 + streams }, number);
    const [streamOf, nextState] = [bytes(states), bytes(256 * states)];
    const module = new Uint8Array(content.length - at);
    const [before, after] = [bytes(lengths[0]), bytes(lengths[1])];
    const places = Int32Array.from(lengths.slice(2), (length) => bytes(length).byteOffset);
    module.set(before);
    module.set(after, module.length - after.length);
    const code = module.subarray(before.length, module.length - after.length);
    interleave(code, content, places, streamOf, nextState);
    if (checksum(module) !== expectedSum) throw new Error(DAMAGED);
    return module;
  }

  /**
   * @param {Uint8Array} code Is filled.
   * @param {Uint8Array} content
   * @param {Int32Array} places Where each stream goes on in `content`.
   * @param {Uint8Array} streamOf
   * @param {Uint8Array} nextState
   */
  function interleave(code, content, places, streamOf, nextState) {
    for (let at = 0, state = 0; at < code.length; at++) {
      const byte = content[places[streamOf[state]]++];
      code[at] = byte;
      state = nextState[(state << 8) | byte];
    }
  }

  /**
   * @param {Uint8Array} bytes
   * @returns {number}
   */
  function checksum(bytes) {
    let sum = 0x811c9dc5 | 0;
    for (let at = 0; at < bytes.length; at++) sum = Math.imul(sum ^ bytes[at], 0x01000193);
    return sum >>> 0;
  }

  return (/** @type {Uint8Array} */ packed) => join(decompress(packed));
})();
