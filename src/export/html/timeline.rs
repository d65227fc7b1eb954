//! A timeline as a table that runs down the page, so that it can be any length and still print.

use maud::{Markup, html};

use super::Report;
use super::prose::capitalised;
use crate::ide::timeline::{Moment, Standing, Timeline, Track, words};

/// A printed page has room for no more tracks beside the words.
const MOST_TRACKS: usize = 4;
/// A timeline with no more moments than this is not split between pages.
const MOMENTS_ON_A_PAGE: usize = 8;

impl Report<'_> {
    pub(super) fn timeline(&self, timeline: &Timeline) -> Markup {
        let tracks = &timeline.tracks[..timeline.tracks.len().min(MOST_TRACKS)];
        html! {
            div.scroller.short[timeline.moments.len() <= MOMENTS_ON_A_PAGE] { table.timeline {
                thead { tr {
                    th.when { "When" }
                    th { "What happens" }
                    @for track in tracks {
                        th class={ "lane " (track.subject.kind(self.contract)) } {
                            bdi { (track.name(self.contract)) }
                            small { (track.subject.kind(self.contract)) }
                        }
                    }
                } }
                tbody {
                    @for (index, moment) in timeline.moments.iter().enumerate() {
                        tr.overlap[moment.is_overlap].afterwards[index > timeline.last_step] {
                            td.when { (self.instant(timeline, moment)) }
                            td { (self.occurrence(timeline, index)) }
                            @for track in tracks { (self.lane(track, index)) }
                        }
                    }
                }
            } }
        }
    }

    fn instant(&self, timeline: &Timeline, moment: &Moment) -> String {
        let time = words::of_moment(self.contract, &timeline.start, moment.time.at);
        if moment.time.just_after { format!("Just after {time}") } else { capitalised(&time) }
    }

    fn occurrence(&self, timeline: &Timeline, index: usize) -> Markup {
        let moment = &timeline.moments[index];
        let begins_overlap = moment.is_overlap && (index == 0 || !timeline.moments[index - 1].is_overlap);
        html! {
            p.happening {
                bdi { (moment.title) }
                @if index > timeline.last_step { ", if nothing else happens" }
            }
            p.aside { (moment.notes.join(" ")) }
            @if begins_overlap { span.flag { "Both apply from here" } }
            @if timeline.point_of_no_return == Some(index) { " " span.flag { "Point of no return" } }
        }
    }

    fn lane(&self, track: &Track, moment: usize) -> Markup {
        let breach = html! { @if track.breaches.contains(&moment) { span.bad { "✕ breached" } } };
        let Some(stretch) = track.at(moment) else { return html! { td.lane { (breach) } } };
        let look = if stretch.standing == Standing::InForce { "solid" } else { "hollow" };
        let is_first = stretch.from == moment;
        let is_last = stretch.to == moment + 1;
        html! {
            td.lane.(look).(track.subject.kind(self.contract)).first[is_first].last[is_last] {
                (breach) " "
                @if is_first { span { (stretch.text) } }
            }
        }
    }
}
