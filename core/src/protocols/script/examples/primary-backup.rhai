// Primary-backup replication, after Alsberg and Day, "A Principle for Resilient Sharing of
// Distributed Resources", with numbered views as in Oki and Liskov, "Viewstamped Replication".
// A view names a primary, which serves the clients, and a backup, which confirms every operation.
// The last server is the view service. It alone makes new views. Any further servers are spares.

// A server that has been silent for this long is taken for dead.
fn suspect_ms() { setting("suspect_ms", 300) }
// A client that gets no answer for this long tries the next server.
fn retry_ms() { setting("retry_ms", 200) }
// Mistake: there is no view service. A server whose partner is silent goes on alone.
fn failover_by_timeout() { setting("failover_by_timeout", false) }

fn service() { servers()[-1] }

fn server() {
    #{
        view: #{ number: 1, primary: "s0", backup: if servers().len() > 2 { "s1" } },
        data: #{},
        applied: #{},  // for each client, the number of its last write in `data`
        count: 0,      // how many operations have been executed
        pending: [],   // the primary's operations that the backup has yet to confirm
        copied_in: 1,  // the last view in which this server, as the backup, had its copy
        heard_ms: #{}, // when each other server last sent something
    }
}

fn on_start() {
    if is_server() { this.tick(); }
}

fn on_recover() {
    // The others were not silent: this server was deaf.
    if is_server() { for server in servers() { this.heard_ms[server] = now_ms(); } }
}

fn on_timer(name) {
    if name == "tick" { this.tick(); } else { this.ask(after(this.target)); }
}

fn tick() {
    set_timer("tick", suspect_ms() / 6);
    if me() == this.view.primary { this.forward(); }
    if failover_by_timeout() {
        this.go_on_alone();
    } else if me() == service() {
        this.revise_view();
    } else {
        this.tell(service(), #{ type: "ping", copied_in: this.copied_in });
    }
}

// Every message between servers carries the sender's view.
fn tell(server, message) {
    message.view = this.view;
    send(server, message);
}

fn on_message(from, message) {
    if "view" in message {
        this.heard_ms[from] = now_ms();
        if message.view.number < this.view.number { return this.tell(from, #{ type: "view" }); }
        if message.view.number > this.view.number { this.enter(message.view); }
    }
    switch message.type {
        "ping" => if from == this.view.backup { this.backup_copied_in = message.copied_in; },
        "forward" => this.on_forward(from, message),
        "confirm" => this.on_confirm(message.count),
        "fetch" => this.on_fetch(from),
        "state" => this.on_state(message),
        "read" | "write" => this.on_operation(from, message),
        "done" | "redirect" => this.on_answer(from, message),
    }
}

fn enter(view) {
    this.view = view;
    this.pending = []; // Their clients will ask again.
}

fn is_alive(server) { server == me() || now_ms() - (this.heard_ms[server] ?? 0) < suspect_ms() }

// ---- The view service

// A suspicion may be wrong. That is safe, because the old primary can finish nothing without
// its backup, and the backup stops confirming as soon as it takes over.
fn revise_view() {
    let primary = this.view.primary;
    let backup = this.view.backup;
    if !this.is_alive(primary) {
        // Only a backup with the primary's state may take over. Otherwise all must wait.
        if this.backup_copied_in != this.view.number || !this.is_alive(backup) { return; }
        primary = backup;
        backup = ();
    }
    if backup == () || !this.is_alive(backup) {
        backup = ();
        for spare in servers() {
            if spare != primary && spare != service() && this.is_alive(spare) { backup = spare; }
        }
    }
    if primary != this.view.primary || backup != this.view.backup {
        this.enter(#{ number: this.view.number + 1, primary: primary, backup: backup });
        this.tell(primary, #{ type: "view" });
    }
}

// The mistake. Silence does not tell a crash from a broken link, so both partners may do this.
fn go_on_alone() {
    let partner = if me() == this.view.backup { this.view.primary }
        else if me() == this.view.primary { this.view.backup };
    if partner != () && !this.is_alive(partner) {
        this.enter(#{ number: this.view.number + 1, primary: me(), backup: () });
    }
}

// ---- The primary

fn on_operation(client, op) {
    if me() != this.view.primary {
        return send(client, #{ type: "redirect", id: op.id, primary: this.view.primary });
    }
    // A primary that is cut off must not pile up work without end.
    if this.pending.len() >= 200 { return; }
    // Reads go through the backup too. Its answer proves that it has not taken over.
    op.client = client;
    this.pending.push(op);
    this.forward();
}

// Each message repeats all that is unconfirmed, so that loss and reordering do no harm.
fn forward() {
    if this.view.backup == () { return this.on_confirm(this.count + this.pending.len()); }
    this.tell(this.view.backup, #{ type: "forward", count: this.count, ops: this.pending });
}

fn on_confirm(count) {
    while this.count < count {
        let op = this.pending.shift();
        send(op.client, #{ type: "done", id: op.id, value: this.execute(op) });
    }
}

fn on_fetch(backup) {
    let state = #{ type: "state", data: this.data, applied: this.applied, count: this.count };
    this.tell(backup, state);
}

fn execute(op) {
    this.count += 1;
    // A write that its client had to repeat takes effect only once.
    if op.type == "write" && op.id > (this.applied[op.client] ?? 0) {
        this.applied[op.client] = op.id;
        this.data[op.key] = op.value;
    }
    this.data[op.key]
}

// ---- The backup

fn on_forward(primary, message) {
    if this.copied_in != this.view.number { return this.tell(primary, #{ type: "fetch" }); }
    for op in message.ops.extract(this.count - message.count) { this.execute(op); }
    this.tell(primary, #{ type: "confirm", count: this.count });
}

// State transfer: in each new view the backup starts from a copy of the primary's state.
fn on_state(state) {
    if this.copied_in == this.view.number { return; }
    this.copied_in = this.view.number;
    this.data = state.data;
    this.applied = state.applied;
    this.count = state.count;
}

// ---- Clients

fn client() { #{ id: 0, op: (), target: "s0" } }

fn on_request(op) {
    this.id += 1;
    this.op = #{ type: op.f, id: this.id, key: op.key, value: op.value };
    this.ask(this.target);
}

fn ask(server) {
    this.target = server;
    send(server, this.op);
    set_timer("retry", retry_ms());
}

fn on_answer(server, message) {
    if this.op == () || message.id != this.id { return; }
    if message.type == "done" {
        this.op = ();
        this.target = server;
        cancel_timer("retry");
        finish(message.value);
    } else if server == this.target {
        // The hint may be out of date, so the walk around the servers goes on.
        send(message.primary, this.op);
    }
}

fn after(server) { servers()[(servers().index_of(server) + 1) % servers().len()] }

// Each server's role as it sees it, and the values of its first keys.
fn appearance() {
    let role = if me() == this.view.primary { "primary" }
        else if me() == this.view.backup { "backup" }
        else if me() == service() && !failover_by_timeout() { "view service" }
        else { "spare" };
    #{ role: role, badge: `view ${this.view.number}`, cells: this.data.values().extract(0, 3) }
}
