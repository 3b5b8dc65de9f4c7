// A register on a majority, after Attiya, Bar-Noy and Dolev.
// `this` is the state of the node that handles the event.

fn server() { #{ stored: #{} } }
fn client() { #{ round: 0, counter: 0, heard: #{} } }

fn nothing() { #{ counter: 0, writer: "", value: () } }
fn is_newer(a, b) {
    if a.counter == b.counter { return a.writer > b.writer; }
    a.counter > b.counter
}

// A client begins a read or a write by asking for the newest value.
fn on_request(op) {
    this.op = op;
    this.newest = nothing();
    this.ask_all(#{ type: "query", key: op.key });
}

fn ask_all(message) {
    this.round += 1;
    this.heard = #{};
    message.round = this.round;
    for server in servers() { send(server, message); }
}

fn on_message(from, message) {
    if is_server() { this.serve(from, message); }
    else { this.hear(from, message); }
}

fn serve(from, message) {
    let entry = this.stored[message.key] ?? nothing();
    let round = message.round;
    if message.type == "query" {
        send(from, #{ type: "reply", round: round, entry: entry });
    } else {
        if is_newer(message.entry, entry) {
            this.stored[message.key] = message.entry;
        }
        send(from, #{ type: "ack", round: round });
    }
}

fn hear(from, message) {
    if message.round != this.round { return; }
    if "entry" in message && is_newer(message.entry, this.newest) {
        this.newest = message.entry;
    }
    this.heard[from] = true;
    if 2 * this.heard.len() <= servers().len() { return; }

    if message.type == "ack" { return this.end(); }
    if this.op.f == "write" {
        this.counter = max(this.counter, this.newest.counter) + 1;
        this.newest.counter = this.counter;
        this.newest.writer = me();
        this.newest.value = this.op.value;
    }
    // A read stores too, so that no later read finds an older value.
    let key = this.op.key;
    this.ask_all(#{ type: "store", key: key, entry: this.newest });
}

fn end() {
    this.round += 1;
    this.heard = #{};
    finish(this.newest.value);
}

// This only makes "Try every schedule" faster.
fn is_stale(message) {
    !is_server() && message.round != this.round
}
