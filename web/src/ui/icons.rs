//! Line icons on a grid of 20 by 20.

use yew::prelude::*;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Icon {
    Logo,
    Theme,
    Play,
    Pause,
    Start,
    End,
    Back,
    Forward,
    Download,
    Upload,
    Close,
    Tick,
    Question,
    Search,
    Cut,
    Dice,
    Screen,
    Keyboard,
    More,
    Gallery,
    Settings,
}

/// An icon that screen readers skip: put words beside it, or use [`super::icon_button`].
pub(crate) fn icon(icon: Icon) -> Html {
    let (outline, solid) = match icon {
        Icon::Logo => (
            "M1.5 10a5.6 5.6 0 1 0 11.2 0a5.6 5.6 0 1 0-11.2 0M7.3 10a5.6 5.6 0 1 0 11.2 0a5.6 5.6 \
             0 1 0-11.2 0",
            "M10 5.2a5.6 5.6 0 0 1 0 9.6a5.6 5.6 0 0 1 0-9.6",
        ),
        Icon::Theme => ("M3 10a7 7 0 1 0 14 0a7 7 0 1 0-14 0", "M10 3a7 7 0 0 1 0 14z"),
        Icon::Play => ("", "M6 3.5v13l11-6.5z"),
        Icon::Pause => ("", "M5 4h3.5v12H5zM11.5 4H15v12h-3.5z"),
        Icon::Start => ("M5 5v10", "M15.5 4.5v11L7 10z"),
        Icon::End => ("M15 5v10", "M4.5 4.5v11L13 10z"),
        Icon::Back => ("M12.5 5l-5 5 5 5", ""),
        Icon::Forward => ("M7.5 5l5 5-5 5", ""),
        Icon::Download => ("M10 3v9M6.5 9l3.5 3.5L13.5 9M4 16h12", ""),
        Icon::Upload => ("M10 13V4M6.5 7L10 3.5 13.5 7M4 16h12", ""),
        Icon::Close => ("M5 5l10 10M15 5L5 15", ""),
        Icon::Tick => ("M4 10.5l4 4 8-9", ""),
        Icon::Question => ("M7 7.5a3 3 0 1 1 4.4 2.6c-.9.5-1.4 1-1.4 2.1M10 15.5v.1", ""),
        Icon::Search => ("M3.5 8.5a5 5 0 1 0 10 0a5 5 0 1 0-10 0M12.3 12.3L17 17", ""),
        Icon::Cut => (
            "M12 2L8 8l4 4-4 6",
            "M1.5 10a2 2 0 1 0 4 0a2 2 0 1 0-4 0M14.5 10a2 2 0 1 0 4 0a2 2 0 1 0-4 0",
        ),
        Icon::Screen => ("M2 4h16M3.5 4v9h13V4M10 13v2l-3 2.5M10 15l3 2.5", ""),
        Icon::Keyboard => {
            ("M2 5h16v10H2zM5.5 8.3h.1M8.5 8.3h.1M11.5 8.3h.1M14.5 8.3h.1M7 12h6", "")
        }
        Icon::More => ("M4 10h1M9.5 10h1M15 10h1", ""),
        Icon::Gallery => {
            ("M3 3h5.5v5.5H3zM11.5 3H17v5.5h-5.5zM3 11.5h5.5V17H3zM11.5 11.5H17V17h-5.5z", "")
        }
        Icon::Settings => ("M3 6h14M3 14h14", "M5 3.5h3v5H5zM12 11.5h3v5h-3z"),
        Icon::Dice => ("M4 4h12v12H4zM7.3 7.3h.1M12.6 12.6h.1M10 10h.1", ""),
    };
    html! {
        <svg class="icon" viewBox="0 0 20 20" aria-hidden="true">
            <path d={outline} /><path class="solid" d={solid} />
        </svg>
    }
}
