// Chain replication, after van Renesse and Schneider, "Chain Replication for Supporting High
// Throughput and Availability". A write enters at the head and passes every link. The tail
// answers it, and answers all reads. The last server is the master, which repairs the chain.
//
// The paper assumes that crashes are detected without error. Here a server may merely be cut off,
// so the tail answers reads alone only under a lease, which the master lets run out first.

// How long a lease lasts. The master drops a link that has been silent for longer.
fn lease_ms() { setting("lease_ms", 300) }
// A client that gets no answer for this long asks again.
fn retry_ms() { setting("retry_ms", 200) }
// Mistake: clients read from any link, and not only from the tail.
fn read_any_link() { setting("read_any_link", false) }

fn master() { servers()[-1] }

// `joiner` is a new tail that may not have its copy of the data yet.
fn first_chain() {
    #{ number: 1, links: servers().extract(0, max(1, servers().len() - 1)), joiner: () }
}

fn server() {
    #{
        chain: first_chain(),
        data: #{},
        applied: #{},  // for each client, the number of its last write in `data`
        count: 0,      // how many operations have come down the chain
        sent: [],      // the last of those, which the tail is not known to have
        copied_in: 0,  // the number of the last chain that this server has joined
        lease_until_ms: lease_ms(),
        heard_ms: #{}, // at the master: when each server's last ping arrived
    }
}

fn on_start() {
    if is_server() { this.tick(); }
}

fn on_recover() {
    // The others were not silent: the master was deaf.
    if me() == master() { for server in servers() { this.heard_ms[server] = now_ms(); } }
}

fn on_timer(name) {
    if name == "tick" { return this.tick(); }
    this.tell(master(), #{ type: "which_chain" });
    this.ask();
}

fn tick() {
    set_timer("tick", lease_ms() / 6);
    if me() == master() { this.repair(); }
    if me() !in first_chain().links { return; }
    this.tell(master(), #{ type: "ping", at_ms: now_ms(), copied_in: this.copied_in });
    if this.lacks_data() { this.tell(this.neighbour(-1), #{ type: "fetch" }); }
    if this.sent.len() > 0 { this.pass_on(); }
}

// Every message carries the chain as its sender knows it, and counts only if the two agree.
fn tell(node, message) {
    message.chain = this.chain;
    if node != () { send(node, message); }
}

fn on_message(from, message) {
    if message.chain.number > this.chain.number { this.enter(message.chain); }
    if message.type == "done" { return this.on_done(message); }
    if message.chain.number < this.chain.number { return this.tell(from, #{ type: "chain" }); }
    switch message.type {
        "read" => this.on_read(message),
        "write" | "slow_read" => this.admit(message),
        "pass" => this.on_pass(message),
        "ack" => this.on_ack(message.count),
        "fetch" => this.on_fetch(from),
        "copy" => this.on_copy(message),
        "ping" => this.on_ping(from, message),
        "lease" => this.lease_until_ms = max(this.lease_until_ms, message.until_ms),
    }
}

fn enter(chain) {
    this.chain = chain;
    if !is_server() { return this.ask(); }
    // A new successor may lack what was under way to the old one. A new tail has no successor.
    if this.neighbour(1) == () { this.sent = []; } else { this.pass_on(); }
}

// The next link for a step of 1, and the one before for -1. It is () if there is none.
fn neighbour(step) {
    let place = this.chain.links.index_of(me());
    if place >= 0 && place + step >= 0 { this.chain.links.get(place + step) }
}

fn lacks_data() { me() == this.chain.joiner && this.copied_in != this.chain.number }

// ---- The links

fn on_read(op) {
    if !this.lacks_data() && now_ms() < this.lease_until_ms { return this.answer(op); }
    // Without a lease, a read must pass every link to prove that the chain still stands.
    op.type = "slow_read";
    this.tell(this.chain.links[0], op);
}

fn answer(op) { this.tell(op.client, #{ type: "done", id: op.id, value: this.data[op.key] }); }

fn admit(op) {
    // A head that is cut off must not pile up work without end.
    if this.sent.len() >= 200 { return; }
    op.remove("chain");
    this.apply(op);
    this.pass_on();
}

fn apply(op) {
    this.count += 1;
    // A write that its client had to repeat takes effect only once.
    if op.type == "write" && op.id > (this.applied[op.client] ?? 0) {
        this.applied[op.client] = op.id;
        this.data[op.key] = op.value;
    }
    if me() == this.chain.links[-1] { this.answer(op); } else { this.sent.push(op); }
}

// Each message repeats all that is unacknowledged, so that loss and reordering do no harm.
fn pass_on() {
    let after = this.count - this.sent.len();
    this.tell(this.neighbour(1), #{ type: "pass", after: after, ops: this.sent });
}

fn on_pass(message) {
    if this.lacks_data() { return; }
    let unseen = message.ops.extract(this.count - message.after);
    for op in unseen { this.apply(op); }
    if unseen.len() > 0 && this.sent.len() > 0 { this.pass_on(); } else { this.acknowledge(); }
}

// Word of what the tail has travels back up the chain.
fn acknowledge() {
    this.tell(this.neighbour(-1), #{ type: "ack", count: this.count - this.sent.len() });
}

fn on_ack(count) {
    if this.sent.len() > this.count - count {
        this.sent = this.sent.extract(this.sent.len() - (this.count - count));
        this.acknowledge();
    }
}

fn on_fetch(joiner) {
    this.tell(joiner, #{ type: "copy", data: this.data, applied: this.applied, count: this.count });
}

fn on_copy(copy) {
    if !this.lacks_data() { return; }
    this.copied_in = this.chain.number;
    this.data = copy.data;
    this.applied = copy.applied;
    this.count = copy.count;
}

// ---- The master

fn on_ping(server, ping) {
    this.heard_ms[server] = now_ms();
    // The lease counts from when it was asked for, so it ends before the master gives up.
    this.tell(server, #{ type: "lease", until_ms: ping.at_ms + lease_ms() });
    if server == this.chain.joiner && ping.copied_in == this.chain.number {
        this.announce(this.chain.links, ());
    }
}

fn is_alive(server) { now_ms() - (this.heard_ms[server] ?? 0) <= lease_ms() }

// Cuts out the silent links, or else adds a server that is back as the new tail.
fn repair() {
    let links = [];
    for link in this.chain.links { if this.is_alive(link) { links.push(link); } }
    let joiner = if this.chain.joiner in links { this.chain.joiner };
    // Some link with all the data must stay. If none answers, all must wait.
    if links.len() == 0 || links[0] == joiner { return; }
    if links.len() < this.chain.links.len() { return this.announce(links, joiner); }
    if joiner != () { return; }
    for server in first_chain().links {
        if server !in links && this.is_alive(server) {
            return this.announce(links + [server], server);
        }
    }
}

fn announce(links, joiner) {
    this.chain = #{ number: this.chain.number + 1, links: links, joiner: joiner };
    for link in links { this.tell(link, #{ type: "chain" }); }
}

// ---- Clients

fn client() { #{ id: 0, op: (), chain: first_chain() } }

fn on_request(op) {
    this.id += 1;
    this.op = #{ type: op.f, client: me(), id: this.id, key: op.key, value: op.value };
    this.ask();
}

fn ask() {
    if this.op == () { return; }
    let place = if this.op.type == "write" { 0 }
        else if read_any_link() { random(this.chain.links.len()) }
        else { -1 };
    this.tell(this.chain.links[place], this.op);
    set_timer("retry", retry_ms());
}

fn on_done(message) {
    if this.op == () || message.id != this.id { return; }
    this.op = ();
    cancel_timer("retry");
    finish(message.value);
}

// Each server's place as it sees it, and the values of its first keys.
fn appearance() {
    let links = this.chain.links;
    let role = if me() == links[0] { "head" }
        else if this.lacks_data() { "joining" }
        else if me() == links[-1] { "tail" }
        else if me() in links { "link" }
        else if me() == master() { "master" }
        else { "dropped" };
    #{ role: role, badge: `chain ${this.chain.number}`, cells: this.data.values().extract(0, 3) }
}
