//! A call as a search.

use std::time::Duration;

use holomax_codegen::{Error, Search, commands};
use holomax_python_bridge::{Arguments, Call, Link};
use pyo3::prelude::*;

use crate::fault;

pub(crate) fn time_limit(arguments: &Arguments) -> PyResult<Option<Duration>> {
    arguments.get("timeout")?.map(commands::time_limit).transpose().map_err(|cause| arguments.refusal("timeout", cause))
}

/// With the arguments that the commands share. Its progress is the stage of the search.
pub(crate) fn run<T: Send + 'static>(
    arguments: &Arguments,
    work: impl FnOnce(Search, &Link<String>) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let seed = arguments.get("seed")?.unwrap_or(0);
    let call =
        Call::new(arguments)?.limit(time_limit(arguments)?, |limit, stage| fault(commands::out_of_time(limit, stage)));
    call.run(move |link: Link<String>| {
        let own = link.clone();
        link.report(commands::FIRST_STAGE.into());
        let search =
            Search::new().seed(seed).stop_on(link.stop.clone()).on_progress(move |stage| own.report(stage.into()));
        work(search, &link).map_err(fault)
    })
}
