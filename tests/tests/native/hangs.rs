//! A hunt says that it is blind to stuck operations exactly where a planted hang goes unnoticed.

use quorumlab_core::protocol::{
    self, Context, Deployment, Keys, Node, NodeId, Outcome, Protocol, Request, Traffic, World,
};
use quorumlab_core::{InputError, Rng, Scenario, Tally};

/// One server that answers reads, or with `hangs` does not.
struct Echo {
    hangs: bool,
}

#[derive(Clone, Default)]
struct Part;

impl Protocol for Echo {
    const KIND: &'static str = "echo";
    type Message = Part;
    type Timer = ();
    type Note = ();
    type Server = Part;
    type Client = Part;
    type Auditor = Part;

    fn configure(keys: &mut Keys<'_>, _: &Deployment) -> Result<Self, InputError> {
        Ok(Self { hangs: keys.flag("hangs", false, "")? })
    }

    fn server_count(&self) -> u32 {
        1
    }

    fn servers(&self, _: &mut Rng) -> Vec<Part> {
        vec![Part]
    }

    fn client(&self, _: NodeId) -> Part {
        Part
    }
}

impl protocol::Message for Part {
    fn name(&self) -> &'static str {
        "echo"
    }

    fn traffic(&self) -> Traffic {
        Traffic::Read
    }

    fn size_bytes(&self) -> u32 {
        0
    }
}

impl Node<Echo> for Part {
    fn on_message(&mut self, context: &mut Context<'_, Echo>, from: NodeId, _: Part) {
        if context.id().is_client() {
            context.finish(Outcome::Read(None));
        } else if !context.protocol().hangs {
            context.send(from, Part);
        }
    }
}

impl protocol::Client<Echo> for Part {
    fn on_request(&mut self, context: &mut Context<'_, Echo>, _: Request) {
        context.send(NodeId::server(0), Part);
    }

    fn on_abandon(&mut self) {}
}

impl protocol::Auditor<Echo> for Part {
    fn progress_bound_us(&self, world: &World<'_, Echo>) -> Option<u64> {
        world.is_up(NodeId::server(0)).then_some(500_000)
    }
}

fn hunt(hangs: bool, rest: &str) -> Tally {
    let text = format!(
        "version = 1\nprotocol = {{ kind = 'echo', hangs = {hangs} }}\nworkload.read_fraction = 1\n{rest}"
    );
    Scenario::parse_for::<Echo>(&text).unwrap().hunt(0..1)
}

#[test]
fn a_hunt_warns_exactly_where_it_would_miss_a_hang() {
    let slow = "{ at_ms = 0, slow = { nodes = [0], factor = 10 } }";
    for (rest, can_reveal) in [
        ("duration_ms = 3000".into(), true),
        ("duration_ms = 3000\nworkload.until_ms = 100".into(), true),
        ("duration_ms = 400".into(), false),
        ("duration_ms = 3000\nworkload.timeout_ms = 400".into(), false),
        ("duration_ms = 3000\nworkload.operations = 0".into(), false),
        ("duration_ms = 3000\nservice.time_ms = 1".into(), false),
        ("duration_ms = 3000\nfault = [{ at_ms = 0, crash = [0] }]".into(), false),
        ("duration_ms = 800\nfault = [{ at_ms = 400, heal = true }]".into(), false),
        (format!("duration_ms = 3000\nfault = [{slow}]"), false),
        (
            format!(
                "duration_ms = 3000\nfault = [{slow}, {{ at_ms = 900, slow = {{ nodes = [0], factor = 1 }} }}]"
            ),
            true,
        ),
    ] {
        let (sound, hanging): (Tally, Tally) = (hunt(false, &rest), hunt(true, &rest));
        assert_eq!(sound.finding, None, "{rest}");
        assert_eq!(
            (hanging.stuck == 1, sound.blind_to_stuck == 0),
            (can_reveal, can_reveal),
            "{rest}"
        );
        assert_eq!(sound.warnings.is_empty(), can_reveal, "{rest}");
    }
}
