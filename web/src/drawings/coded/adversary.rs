//! The user's own text or picture, split with the run's code: steal shares, and make servers lie.

use quorumlab_core::InputError;
use quorumlab_core::protocol::NodeId;
use quorumlab_core::protocols::coded::{CORRUPTING, Conduct, Dimensions, Reading, Sharing};
use quorumlab_core::sim::Action;
use yew::prelude::*;

use super::bitmap;
use crate::run::{Command, Player};
use crate::state::{AdversaryState, Saved, use_saved};
use crate::{format, ui};

const MAX_CHARACTERS: &str = "120";

/// With more servers than this, the shares are not shown.
const MAX_SHOWN_SHARES: usize = 32;

#[derive(PartialEq, Properties)]
pub(super) struct AdversaryProps {
    pub size: Dimensions,
    /// By server, as in the run.
    pub conduct: Vec<Conduct>,
    pub player: Player,
    pub locked: bool,
}

#[component]
pub(super) fn Adversary(props: &AdversaryProps) -> Html {
    let (saved, size) = (use_saved(|state| &mut state.adversary), props.size);
    let AdversaryState { text, picture, stolen, error } = AdversaryState::clone(&saved);
    let is_text = !text.is_empty();
    let secret = match is_text {
        true => text.as_bytes().into(),
        false => picture.unwrap_or_else(|| bitmap::sample().into()),
    };
    let sharing = use_memo((size, secret.clone()), |(size, secret)| {
        let mut seed = [0; 32];
        getrandom::fill(&mut seed).expect("every browser has crypto.getRandomValues");
        Sharing::new(*size, secret, seed)
    });
    let mut stolen = stolen.unwrap_or_else(|| (0..size.k as usize - 1).collect());
    stolen.retain(|&server| server < props.conduct.len());
    let shares = Shares { props, sharing: &sharing, stolen: &stolen, is_text };

    let oninput = saved.edit(|state, event: InputEvent| {
        (state.text, state.error) = (ui::input_of(&event).value(), None);
    });
    let field = html! {
        <input type="text" value={text} maxlength={MAX_CHARACTERS} autocomplete="off"
            placeholder="Type a secret" aria-label="Your secret" {oninput} />
    };
    let on_steal = saved.edit(|state, stolen| state.stolen = Some(stolen));
    let on_private = props.player.on(|is_on: bool| Command::set("protocol.private", is_on));
    html! {
        <section class="card stack adversary" aria-label="Play the adversary">
            <div class="row">
                <h3>{"Play the adversary"}</h3>
                {field}
                {ui::file_button("Use a picture", on_picture(&saved))}
                if !props.locked { {ui::checkbox("Private", size.is_private, on_private)} }
            </div>
            if let Some(error) = error.as_ref() { {ui::error_box(error)} }
            <div class="adversary-servers">
                {for (0..props.conduct.len()).map(|server| shares.server(server, &on_steal))}
            </div>
            <div class="adversary-results" aria-live="polite">{shares.results(&secret)}</div>
        </section>
    }
}

fn on_picture(saved: &Saved<AdversaryState>) -> ui::OnFiles {
    let show = saved.edit(|state, picture: Result<Vec<u8>, InputError>| match picture {
        Ok(bytes) => {
            (state.text, state.picture, state.error) = (String::new(), Some(bytes.into()), None)
        }
        Err(error) => state.error = Some(error),
    });
    Callback::from(move |files| {
        let show = show.clone();
        yew::platform::spawn_local(async move { show.emit(read_picture(files).await) });
    })
}

async fn read_picture(files: Result<Vec<ui::Picked>, InputError>) -> Result<Vec<u8>, InputError> {
    let file = &files?[0];
    bitmap::from_file(&file.bytes).await.ok_or_else(|| {
        let fix = "choose a PNG, JPEG, GIF or WebP file";
        InputError::new("it is not a picture that this browser reads", fix).in_file(&file.name)
    })
}

/// The shares of the secret, and which of them are stolen.
struct Shares<'a> {
    props: &'a AdversaryProps,
    sharing: &'a Sharing,
    stolen: &'a [usize],
    is_text: bool,
}

impl Shares<'_> {
    fn server(&self, server: usize, on_steal: &Callback<Vec<usize>>) -> Html {
        let AdversaryProps { conduct, player, locked, .. } = self.props;
        let (id, is_stolen) = (NodeId::server(server as u32), self.stolen.contains(&server));
        let mut toggled = self.stolen.to_vec();
        toggled.retain(|&other| other != server);
        toggled.extend((!is_stolen).then_some(server));
        let on_lie = player.on(move |lies: bool| {
            Command::Act(Action::Set { server: id, setting: CORRUPTING.into(), value: lies.into() })
        });
        let last_line = match conduct[server] {
            Conduct::Down => "down".into(),
            Conduct::Lying if *locked => "lies".into(),
            _ if *locked => Html::default(),
            conduct => ui::checkbox("lie", conduct == Conduct::Lying, on_lie),
        };
        html! {
            <div role="group" aria-label={format!("Share of {id}")}
                class={is_stolen.then_some("stolen")}>
                <b>{id.to_string()}</b>
                if conduct.len() <= MAX_SHOWN_SHARES {
                    {self.bytes(&self.sharing.shares()[server])}
                }
                {ui::checkbox("steal", is_stolen, on_steal.reform(move |_| toggled.clone()))}
                {last_line}
            </div>
        }
    }

    fn results(&self, secret: &[u8]) -> Html {
        let (size, count) = (&self.props.size, self.stolen.len());
        let stored = size.servers as usize * self.sharing.shares()[0].len();
        let [plain, stored] = [secret.len(), stored].map(|bytes| format::bytes(bytes as f64));
        let guess = (count > 0).then(|| self.sharing.guess(self.stolen));
        let (tone, revealed) = match count {
            0 => ("", "nothing"),
            _ if count >= size.k as usize => ("fault", "the whole secret"),
            _ if size.is_private => ("good", "noise, which fits every secret equally"),
            _ => ("fault", "a part, as a plain code hides nothing"),
        };
        let revealed = format!("{count} stolen of k = {}: {revealed}.", size.k);
        let mut results = vec![
            ("You write", Some(secret.to_vec()), "", format!("{plain}, stored as {stored}.")),
            ("The adversary sees", guess, tone, revealed),
        ];
        let reading = self.sharing.read(&self.props.conduct);
        let (tone, verdict) = verdict(size, reading.as_ref(), secret);
        let (corrected, uncorrected) = reading.map(|it| (it.corrected, it.uncorrected)).unzip();
        results.push(("A reader gets", corrected.flatten().map(|it| it.value), tone, verdict));
        if uncorrected.as_ref().is_some_and(|bytes| bytes != secret) {
            let words = "The first k shares, taken on trust.".to_owned();
            results.push(("Without correction", uncorrected, "fault", words));
        }
        let figure =
            |(title, bytes, tone, words): (&str, Option<Vec<u8>>, &'static str, String)| {
                html! {
                    <figure>
                        <h4>{title}</h4>
                        {bytes.map(|bytes| self.bytes(&bytes))}
                        <figcaption class={tone}>{words}</figcaption>
                    </figure>
                }
            };
        results.into_iter().map(figure).collect()
    }

    /// Bytes in the secret's own form.
    fn bytes(&self, bytes: &[u8]) -> Html {
        if !self.is_text {
            return html! { <img class="bytes" src={bitmap::address(bytes)} alt="" /> };
        }
        let legible =
            |c: char| if c.is_control() || c == char::REPLACEMENT_CHARACTER { '·' } else { c };
        let text: String = String::from_utf8_lossy(bytes).chars().map(legible).collect();
        html! { <samp class="bytes mono">{text}</samp> }
    }
}

/// A class, and what the reader has to say.
fn verdict(size: &Dimensions, reading: Option<&Reading>, secret: &[u8]) -> (&'static str, String) {
    let quorum = size.quorum();
    let Some(reading) = reading else {
        return ("fault", format!("No answer: fewer than {quorum} servers are up."));
    };
    let Some(decoded) = reading.corrected.as_ref().filter(|it| it.value == secret) else {
        return (
            "fault",
            format!("No right answer: more servers lie than e = {} allows for.", size.e),
        );
    };
    let liars: Vec<_> =
        decoded.liars.iter().map(|&liar| NodeId::server(liar as u32).to_string()).collect();
    match liars.is_empty() {
        true => ("", format!("The {quorum} shares of its quorum agree.")),
        false => ("good", format!("Corrected. Caught lying: {}.", liars.join(", "))),
    }
}
