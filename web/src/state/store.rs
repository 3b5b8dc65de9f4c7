//! The one place that holds the [`AppState`], and the handles through which it is changed.

use std::cell::{Cell, Ref, RefCell};
use std::ops::Deref;
use std::rc::Rc;

use yew::prelude::*;

use super::{AppState, Page};

struct Shared {
    state: RefCell<AppState>,
    revision: Cell<u32>,
    generation: Cell<u32>,
    redraw: UseForceUpdateHandle,
}

/// A handle on the [`AppState`]. Components that hold one are drawn again when it changes.
#[derive(Clone)]
pub(crate) struct Store {
    shared: Rc<Shared>,
    revision: u32,
}

impl PartialEq for Store {
    fn eq(&self, other: &Self) -> bool {
        self.revision == other.revision
    }
}

impl Store {
    /// The state as it is now. Let go of it before changing it.
    pub(crate) fn get(&self) -> Ref<'_, AppState> {
        self.shared.state.borrow()
    }

    /// Changes the state and draws the page again.
    pub(crate) fn update(&self, change: impl FnOnce(&mut AppState)) {
        change(&mut self.shared.state.borrow_mut());
        self.shared.revision.set(self.shared.revision.get() + 1);
        self.shared.redraw.force_update();
    }

    /// Like [`Self::update`], and starts the view afresh as a new place for Back to return from.
    pub(crate) fn navigate(&self, change: impl FnOnce(&mut AppState)) {
        self.shared.generation.set(self.generation() + 1);
        self.update(change);
    }

    /// Navigates to a page.
    pub(crate) fn open(&self, page: Page) {
        self.navigate(|state| state.show(page));
    }

    /// Grows with every change: a dependency for effects.
    pub(crate) fn revision(&self) -> u32 {
        self.revision
    }

    /// Grows with every [`Self::navigate`]: a key for whatever must then start afresh.
    pub(crate) fn generation(&self) -> u32 {
        self.shared.generation.get()
    }
}

/// Creates the store, for the root component to provide.
#[hook]
pub(crate) fn use_new_store(initial: fn() -> AppState) -> Store {
    let redraw = use_force_update();
    let shared = use_memo((), |()| Shared {
        state: RefCell::new(initial()),
        revision: Cell::new(0),
        generation: Cell::new(0),
        redraw,
    });
    Store { revision: shared.revision.get(), shared }
}

/// The app's store.
#[hook]
pub(crate) fn use_store() -> Store {
    use_context().expect("the root component provides the store")
}

/// One part of the state. It dereferences to the value at the time of drawing.
#[derive(Clone)]
pub(crate) struct Saved<T> {
    drawn: Rc<T>,
    part: fn(&mut AppState) -> &mut T,
    store: Store,
}

impl<T> Deref for Saved<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.drawn
    }
}

impl<T: Clone + PartialEq + 'static> Saved<T> {
    /// Changes the present value, which may be newer than the one that was drawn.
    pub(crate) fn update<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        let before = (self.part)(&mut self.store.shared.state.borrow_mut()).clone();
        let mut after = before.clone();
        let result = change(&mut after);
        if after != before {
            self.store.update(|state| *(self.part)(state) = after);
        }
        result
    }

    /// Like [`Self::update`], but a change that fails leaves no trace.
    pub(crate) fn try_update<E>(
        &self,
        change: impl FnOnce(&mut T) -> Result<(), E>,
    ) -> Result<(), E> {
        self.update(|value| {
            let mut changed = value.clone();
            change(&mut changed).map(|()| *value = changed)
        })
    }

    /// A callback that updates the value: `saved.edit(|design, text| design.system = text)`.
    pub(crate) fn edit<E: 'static>(&self, change: impl Fn(&mut T, E) + 'static) -> Callback<E> {
        let saved = self.clone();
        Callback::from(move |event| saved.update(|value| change(value, event)))
    }
}

/// A handle on one part of the state: `use_saved(|state| &mut state.design)`.
#[hook]
pub(crate) fn use_saved<T>(part: fn(&mut AppState) -> &mut T) -> Saved<T>
where
    T: Clone + 'static,
{
    let store = use_store();
    let drawn = Rc::new(part(&mut store.shared.state.borrow_mut()).clone());
    Saved { drawn, part, store }
}
