// Raft, after Ongaro and Ousterhout, "In Search of an Understandable Consensus Algorithm".
// The servers elect a leader, which puts every write into a log and copies that to the others.
// An entry is committed once a majority has it. Section numbers are those of the extended paper.

// A follower that hears no leader for one to two times this long starts an election.
fn election_ms() { setting("election_ms", 150) }
// A client that gets no answer for this long tries the next server.
fn retry_ms() { setting("retry_ms", 200) }
// How many committed entries a snapshot leaves in the log.
fn kept_entries() { setting("kept_entries", 20) }
// A server, such as "s0", that starts the first election at once.
fn first_leader() { setting("first_leader", "") }
// Mistake: the leader commits an entry of an earlier term by counting its copies (Figure 8).
fn commit_old_terms() { setting("commit_old_terms", false) }
// Mistake: the leader answers reads without asking whether it is still the leader.
fn local_reads() { setting("local_reads", false) }

fn server() {
    #{
        role: "follower", term: 0, voted_for: (), leader: (),
        peers: servers().filter(|server| server != me()),
        log: [#{ term: 0 }], // log[0] stands for the entry `base`, the last that was dropped
        base: 0,
        commit: 0,           // the entries up to this one are committed, and applied to `data`
        data: #{},
        applied: #{},        // for each client, the number of its last write in `data`
        round: 0,            // numbers the messages that this server sends as a leader
    }
}

fn last() { this.base + this.log.len() - 1 }
fn term_at(index) { this.log[index - this.base].term }

fn on_start() {
    if me() == first_leader() { this.campaign(); } else if is_server() { this.follow(()); }
}

fn on_recover() {
    if is_server() { this.follow(()); }
}

fn on_timer(name) {
    switch name {
        "election" => this.campaign(),
        "heartbeat" => this.heartbeat(),
        "retry" => this.ask(after(this.target)),
    }
}

fn on_message(from, message) {
    if "term" in message && message.term != this.term {
        if message.term < this.term { return send(from, #{ type: "outdated", term: this.term }); }
        this.enter_term(message.term);
    }
    switch message.type {
        "append" => this.acknowledge(from, message.round, this.append(message)),
        "snapshot" => this.acknowledge(from, message.round, this.install(message)),
        "appended" => this.on_appended(from, message),
        "request_vote" => this.on_request_vote(from, message),
        "vote" => this.on_vote(from),
        "read" | "write" => this.on_operation(from, message),
        "done" | "redirect" => this.on_answer(from, message),
    }
}

// ---- Elections (5.2 and 5.4.1)

fn enter_term(term) {
    this.term = term;
    this.voted_for = ();
    this.leader = ();
    if this.role != "follower" { this.follow(()); }
}

fn follow(leader) {
    this.role = "follower";
    this.leader = leader;
    let least_ms = election_ms();
    set_timer("election", least_ms + random(least_ms));
}

fn campaign() {
    this.enter_term(this.term + 1);
    this.follow(()); // If the vote is split, the timer starts another election.
    this.role = "candidate";
    this.voted_for = me();
    this.votes = [];
    let last = this.last();
    let last_term = this.term_at(last);
    for peer in this.peers {
        send(peer, #{ type: "request_vote", term: this.term, last: last, last_term: last_term });
    }
    this.on_vote(me());
}

fn on_request_vote(candidate, message) {
    let last_term = this.term_at(this.last());
    let is_up_to_date = message.last_term > last_term
        || (message.last_term == last_term && message.last >= this.last());
    if is_up_to_date && (this.voted_for ?? candidate) == candidate {
        this.voted_for = candidate;
        this.follow(this.leader);
        send(candidate, #{ type: "vote", term: this.term });
    }
}

fn on_vote(voter) {
    if this.role != "candidate" || voter in this.votes { return; }
    this.votes.push(voter);
    if 2 * this.votes.len() <= servers().len() { return; }
    this.role = "leader";
    this.next = by_server(this.last() + 1); // the entry to send next
    this.matched = by_server(0);            // up to where the server's log is known to agree
    this.heard = by_server(0);              // the last round that it has answered
    this.awaited = by_server(0);            // the round whose answer holds back further news
    this.reads = [];                        // those that wait for a majority's answers
    cancel_timer("election");
    this.heartbeat();
}

// ---- The leader (5.3, 5.4.2 and 8)

fn heartbeat() {
    if this.role != "leader" { return; }
    for peer in this.peers { this.replicate(peer); }
    set_timer("heartbeat", election_ms() / 3);
}

fn on_operation(client, op) {
    if this.role != "leader" {
        return send(client, #{ type: "redirect", id: op.id, leader: this.leader });
    }
    let has_own_entry = this.log[-1].term == this.term;
    // A leader that is cut off must not pile up work without end.
    if has_own_entry && this.last() - this.commit + this.reads.len() >= 500 { return; }
    if op.type == "write" {
        let entry = #{ term: this.term, client: client, id: op.id, key: op.key, value: op.value };
        this.log.push(entry);
    } else if local_reads() && this.term_at(this.commit) == this.term {
        send(client, #{ type: "done", id: op.id, value: this.data[op.key] });
    } else {
        // Only by committing an entry of its own does a new leader learn what is committed.
        if !has_own_entry { this.log.push(#{ term: this.term }); }
        this.reads.push(#{ client: client, id: op.id, key: op.key, round: this.round });
    }
    if this.peers.is_empty() {
        this.commit_copied();
        this.answer_reads();
    }
    for peer in this.peers {
        if this.heard[peer] >= this.awaited[peer] { this.send_news(peer); }
    }
}

// Whatever comes up while a follower's answer is awaited goes out in one batch afterwards.
fn send_news(peer) {
    let owes_answer = this.reads.len() > 0 && this.reads[-1].round >= this.heard[peer];
    if owes_answer || this.next[peer] <= this.last() {
        this.replicate(peer);
        this.awaited[peer] = this.round;
    }
}

fn replicate(peer) {
    this.round += 1;
    let previous = this.next[peer] - 1;
    if previous < this.base {
        return send(peer, #{
            type: "snapshot", term: this.term, round: this.round, last: this.commit,
            last_term: this.term_at(this.commit), data: this.data, applied: this.applied,
        });
    }
    send(peer, #{
        type: "append", term: this.term, round: this.round, commit: this.commit,
        previous: previous, previous_term: this.term_at(previous),
        entries: this.log.extract(previous + 1 - this.base),
    });
}

fn on_appended(peer, message) {
    if this.role != "leader" { return; }
    if message.round > this.heard[peer] { this.heard[peer] = message.round; }
    if message.matched > this.matched[peer] {
        this.matched[peer] = min(message.matched, this.last());
        if message.matched > this.commit { this.commit_copied(); }
    }
    this.next[peer] = this.matched[peer] + 1;
    if !this.reads.is_empty() { this.answer_reads(); }
    if this.heard[peer] >= this.awaited[peer] { this.send_news(peer); }
}

fn commit_copied() {
    this.matched[me()] = this.last();
    let copied = reached_by_majority(this.matched.values());
    // An entry of an earlier term can be overwritten even when a majority has it. It is safe
    // only behind a committed entry of this term.
    if copied > this.commit && (this.term_at(copied) == this.term || commit_old_terms()) {
        this.commit_up_to(copied);
    }
}

fn answer_reads() {
    if this.term_at(this.commit) != this.term { return; }
    // A majority that answers messages sent after a read arrived had no newer leader by then.
    this.heard[me()] = this.round + 1;
    let confirmed = reached_by_majority(this.heard.values());
    while this.reads.len() > 0 && this.reads[0].round < confirmed {
        let read = this.reads.shift();
        send(read.client, #{ type: "done", id: read.id, value: this.data[read.key] });
    }
}

// ---- Followers (5.3 and 7)

fn acknowledge(leader, round, matched) {
    this.follow(leader);
    send(leader, #{ type: "appended", term: this.term, round: round, matched: matched });
}

// Returns up to where this log is known to agree with the leader's. Committed entries always do.
fn append(message) {
    if !this.has(message.previous, message.previous_term) { return this.commit; }
    let last = message.previous + message.entries.len();
    // A message that comes late must not cut off entries, so only a conflict does.
    for index in message.previous + 1..=last {
        let offset = index - message.previous - 1;
        if !this.has(index, message.entries[offset].term) {
            this.log.truncate(index - this.base);
            this.log += message.entries.extract(offset);
            break;
        }
    }
    this.commit_up_to(min(message.commit, last));
    last
}

fn has(index, term) {
    let place = index - this.base;
    index <= this.commit || (place < this.log.len() && this.log[place].term == term)
}

fn install(snapshot) {
    if this.has(snapshot.last, snapshot.last_term) {
        this.commit_up_to(snapshot.last);
    } else {
        this.log = [#{ term: snapshot.last_term }];
        this.base = snapshot.last;
        this.commit = snapshot.last;
        this.data = snapshot.data;
        this.applied = snapshot.applied;
    }
    this.commit
}

// ---- Every server's copy of the data (7 and 8)

fn commit_up_to(index) {
    if index <= this.commit { return; }
    while this.commit < index {
        this.commit += 1;
        let entry = this.log[this.commit - this.base];
        if entry.client == () { continue; }
        // A write that its client had to repeat can be in the log twice.
        if entry.id > (this.applied[entry.client] ?? 0) {
            this.applied[entry.client] = entry.id;
            this.data[entry.key] = entry.value;
        }
        if this.role == "leader" { send(entry.client, #{ type: "done", id: entry.id }); }
    }
    // `data` and `applied` are the snapshot, so the entries behind them can go.
    if this.commit - this.base > 2 * kept_entries() {
        let base = this.commit - kept_entries();
        this.log = this.log.extract(base - this.base);
        this.base = base;
    }
}

// ---- Clients (8)

fn client() { #{ id: 0, op: (), target: servers()[0] } }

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
    } else if server == this.target && message.leader != () {
        this.ask(message.leader);
    }
}

// ---- Helpers

fn after(server) { servers()[(servers().index_of(server) + 1) % servers().len()] }

fn by_server(value) {
    let map = #{};
    for server in servers() { map[server] = value; }
    map
}

fn reached_by_majority(numbers) {
    numbers.sort();
    numbers[(numbers.len() - 1) / 2]
}

// The last entries of the log with their terms. The committed ones are filled in.
fn appearance() {
    let cells = [];
    let first = max(this.base + 1, this.last() - 23);
    for index in first..=this.last() {
        let term = this.term_at(index);
        cells.push(#{ text: `${term}`, color: term, solid: index <= this.commit });
    }
    #{ role: this.role, badge: `term ${this.term}`, cells: cells, first_column: first - 1 }
}
