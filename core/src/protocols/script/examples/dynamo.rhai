// After DeCandia and others, "Dynamo: Amazon's Highly Available Key-value Store".
// Each key has N home servers on a ring. A write waits for W of them, and a read for R.
// With R + W > N a read meets every finished write, but that does not make it linearizable.
//
// Two variants from the paper keep this short: the client coordinates its own operations (6.4),
// and of two versions the one with the later timestamp wins (6), so there are no vector clocks.

// How many servers keep each key.
fn n() { setting("n", 3) }
// How many answers a read waits for.
fn r() { setting("r", 2) }
// How many answers a write waits for.
fn w() { setting("w", 2) }
// Whether the next servers on the ring stand in for home servers that do not answer.
fn sloppy() { setting("sloppy", true) }
// Whether a reader sends the newest version to the servers that returned an older one.
fn read_repair() { setting("read_repair", true) }
// A server that does not answer for this long is asked again, and suspected to be down.
fn retry_ms() { setting("retry_ms", 200) }

fn nothing() { #{ at_ms: -1, writer: "", value: () } }
fn newer(a, b) { a.at_ms > b.at_ms || (a.at_ms == b.at_ms && a.writer > b.writer) }

fn on_timer(name) {
    if name == "hand_off" { this.hand_off(); } else { this.retry(); }
}

fn on_message(from, message) {
    switch message.type {
        "get" => this.on_get(from, message),
        "put" => this.on_put(from, message),
        "repair" => this.keep(me(), message.key, message.version),
        "hand_off" => {
            this.keep(me(), message.key, message.version);
            send(from, #{ type: "taken", key: message.key, version: message.version });
        }
        "taken" => this.on_taken(from, message),
        "got" | "stored" => this.on_answer(from, message),
    }
}

// ---- Servers

// `copies` has the versions by home server and key. Those for another home are called hints.
fn server() {
    if min(r(), w()) < 1 || max(r(), w()) > n() || n() > servers().len() {
        throw "r and w must be from 1 to n, and n at most the number of servers";
    }
    #{ copies: #{}, is_handing_off: false }
}

fn on_get(client, get) {
    let version = this.copies[get.home]?[get.key] ?? nothing();
    send(client, #{ type: "got", id: get.id, home: get.home, version: version });
}

fn on_put(client, put) {
    this.keep(put.home, put.key, put.version);
    send(client, #{ type: "stored", id: put.id, home: put.home });
}

fn keep(home, key, version) {
    if home !in this.copies { this.copies[home] = #{}; }
    if newer(version, this.copies[home][key] ?? nothing()) { this.copies[home][key] = version; }
    if home != me() && !this.is_handing_off {
        this.is_handing_off = true;
        set_timer("hand_off", retry_ms());
    }
}

// Hinted hand-off (4.6): a stand-in offers its hints to their homes until these have taken them.
fn hand_off() {
    this.is_handing_off = false;
    for home in this.copies.keys() {
        if home == me() { continue; }
        for key in this.copies[home].keys().extract(0, 20) {
            send(home, #{ type: "hand_off", key: key, version: this.copies[home][key] });
            this.is_handing_off = true;
        }
    }
    if this.is_handing_off { set_timer("hand_off", retry_ms()); }
}

fn on_taken(home, taken) {
    if this.copies[home][taken.key] == taken.version { this.copies[home].remove(taken.key); }
}

// ---- Clients

// The last four operations are kept, since answers that come late still serve read repair.
fn client() { #{ id: 0, ops: [(), (), (), ()], last_ms: -1, suspected: #{} } }

// The servers in the order of the ring, from the key's place on (4.3). The first N are its homes.
fn preference_list(key) {
    let place = parse_int(key) % servers().len();
    servers().extract(place) + servers().extract(0, place)
}

fn on_request(op) {
    this.id += 1;
    let request = #{ type: "get", id: this.id, key: op.key };
    if op.f == "write" {
        this.last_ms = max(now_ms(), this.last_ms + 1);
        request.type = "put";
        request.version = #{ at_ms: this.last_ms, writer: me(), value: op.value };
    }
    this.ops[this.id % 4] = #{
        request: request,
        missing: if op.f == "write" { w() } else { r() },
        answered: #{}, // for each home, the server that has answered in its name
        versions: #{}, // what each home that answered itself is known to have
        best: nothing(),
        tries: 0,
    };
    this.ask();
}

// Asks the homes that have not answered, and a stand-in for each that is suspected (4.6).
fn ask() {
    let op = this.ops[this.id % 4];
    let ring = preference_list(op.request.key);
    let spares = if sloppy() { ring.extract(n()) } else { [] };
    for home in ring.extract(0, n()) {
        if home in op.answered { continue; }
        op.request.home = home;
        send(home, op.request);
        if home in this.suspected && spares.len() > 0 {
            send(spares.remove(op.tries % spares.len()), op.request);
        }
    }
    set_timer("retry", retry_ms());
}

fn retry() {
    let slot = this.id % 4;
    this.ops[slot].tries += 1;
    for home in preference_list(this.ops[slot].request.key).extract(0, n()) {
        if home !in this.ops[slot].answered { this.suspected[home] = true; }
    }
    this.ask();
}

fn on_answer(server, answer) {
    this.suspected.remove(server);
    let slot = answer.id % 4;
    if this.ops[slot].request.id != answer.id { return; }
    if answer.type == "got" { this.ops[slot].compare(server, answer); }
    let answered = this.ops[slot].answered;
    if answer.home in answered || server in answered.values() { return; }
    this.ops[slot].answered[answer.home] = server;
    this.ops[slot].missing -= 1;
    if this.ops[slot].missing == 0 && answer.id == this.id {
        cancel_timer("retry");
        finish(this.ops[slot].best.value);
    }
}

// Read repair (5); `this` is the read. Unlike the write-back of an atomic register, the read does
// not wait for it.
fn compare(server, answer) {
    if newer(answer.version, this.best) { this.best = answer.version; }
    if !read_repair() { return; }
    if server == answer.home { this.versions[server] = answer.version; }
    for home in this.versions.keys() {
        if newer(this.best, this.versions[home]) {
            send(home, #{ type: "repair", key: this.request.key, version: this.best });
            this.versions[home] = this.best;
        }
    }
}

// The values of a server's first keys, and its hints in outline.
fn appearance() {
    let cells = [];
    for home in this.copies.keys() {
        for version in this.copies[home].values().extract(0, 3) {
            cells.push(#{ text: `${version.value}`, color: version.value, solid: home == me() });
        }
    }
    #{ role: if this.is_handing_off { "stand-in" }, cells: cells }
}
