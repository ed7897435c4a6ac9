//! Reads the blocks `alignments` and `quantification_methods`.

use super::Names;
use super::requests::BOOLEANS;
use crate::job::node::Node;
use crate::job::{Align, AlignmentAlgorithm, AlignmentMethod, Job, Ms2Windows, ObiWarpBins};
use crate::model::Id;
use crate::signal::{Combine, Method, Tolerance};
use crate::signal::{Detector, Filter, Moulon, Processor, Zivy};
use crate::support::limits;

pub fn read(root: Node, names: &mut Names, job: &mut Job) {
    for block in root.all("alignments") {
        let methods = block.listed("alignment_methods", "alignment_method");
        job.settings
            .alignments
            .methods
            .extend(methods.filter_map(|node| alignment_method(node, names)));
        job.settings.alignments.steps.extend(block.all("align").map(|node| Align {
            group: names.groups.one(node, "group_id"),
            method: names.alignment_methods.one(node, "method_id"),
            reference: Id::new(names.runs.one(node, "reference_data_id")),
        }));
    }
    let methods = root.listed("quantification_methods", "quantification_method");
    job.settings.methods = methods.filter_map(|node| method(node, names)).collect();
}

fn alignment_method(node: Node, names: &mut Names) -> Option<AlignmentMethod> {
    let id = names.alignment_methods.define(node);
    let settings = node.child("ms2").or(node.child("obiwarp"))?;
    let algorithm = match settings.name() {
        "ms2" => AlignmentAlgorithm::Ms2(Ms2Windows {
            tendency: settings.half_window("ms2_tendency_halfwindow"),
            ms2_smoothing: settings.half_window("ms2_smoothing_halfwindow"),
            ms1_smoothing: settings.half_window("ms1_smoothing_halfwindow"),
        }),
        _ => AlignmentAlgorithm::ObiWarp(obiwarp_bins(settings)?),
    };
    Some(AlignmentMethod {
        id,
        algorithm,
        falls_back: settings.keyword("obiwarp_fallback", &BOOLEANS).unwrap_or(false),
        time_folder: settings.text("write_time_values_output_dir"),
    })
}

fn obiwarp_bins(node: Node) -> Option<ObiWarpBins> {
    let mz = |name| node.number(name, 0.0..=limits::MASS);
    let width = mz("lmat_precision");
    let start = mz("mz_start").or(mz("mass_start"));
    let stop = mz("mz_stop").or(mz("mass_stop"));
    let bins = ObiWarpBins { width: width?, start: start?, stop: stop? };
    if bins.stop <= bins.start {
        node.report(
            format!("mz_stop {} is not above mz_start {}", bins.stop, bins.start),
            "Swap or widen them",
        );
    } else if !(2..=limits::OBIWARP_BINS).contains(&bins.count()) {
        let cause = format!(
            "lmat_precision {} cuts m/z {} to {} into {:.0} bins; the limits are 2 and {}",
            bins.width,
            bins.start,
            bins.stop,
            (bins.stop - bins.start) / bins.width,
            limits::OBIWARP_BINS
        );
        node.report(cause, "A precision of 1 suits most runs");
    }
    Some(bins)
}

fn method(node: Node, names: &mut Names) -> Option<Method> {
    let id = names.methods.define(node);
    let extraction = node.child("xic_extraction");
    let combine = extraction.and_then(|node| node.keyword("xic_type", &Combine::NAMES));
    let tolerance = extraction
        .and_then(|node| node.child("mz_range").or(node.child("ppm_range")))
        .and_then(tolerance);
    let filters = node.all("xic_filters").flat_map(Node::children).filter_map(filter).collect();
    let detector = node.all("peak_detection").flat_map(Node::children).find_map(detector);
    Some(Method {
        id,
        mobility: extraction.and_then(|node| node.keyword("mobility", &BOOLEANS)),
        combine: combine?,
        tolerance: tolerance?,
        processor: Processor { filters, detector: detector? },
    })
}

fn tolerance(node: Node) -> Option<Tolerance> {
    let relative = node.name() == "ppm_range";
    let widest = if relative { limits::XIC_WINDOW_PPM } else { limits::XIC_WINDOW_TH };
    let below = node.number("min", 0.0..=widest);
    let above = node.number("max", 0.0..=widest);
    Some(Tolerance { below: below?, above: above?, relative })
}

fn filter(node: Node) -> Option<Filter> {
    match node.name() {
        "anti_spike" => Some(Filter::AntiSpike { half: node.half_window("half") }),
        "smoothing" => Some(Filter::Smoothing { half: node.half_window("half") }),
        "background" => Some(Filter::Background {
            half_median: node.half_window("half_mediane"),
            half_open: node.half_window("half_min_max"),
        }),
        _ => None,
    }
}

fn detector(node: Node) -> Option<Detector> {
    let threshold = |name| node.number(name, 0.0..=f64::INFINITY).unwrap_or(0.0);
    match node.name() {
        "detection_zivy" => Some(Detector::Zivy(Zivy {
            half_mean: node.half_window("mean_filter_half_edge"),
            half_close: node.half_window("minmax_half_edge"),
            half_open: node.half_window("maxmin_half_edge"),
            threshold_on_closed: threshold("detection_threshold_on_max"),
            threshold_on_opened: threshold("detection_threshold_on_min"),
        })),
        "detection_moulon" => Some(Detector::Moulon(Moulon {
            half_mean: node.half_window("smoothing_point"),
            start: threshold("TIC_start"),
            stop: threshold("TIC_stop"),
        })),
        _ => None,
    }
}
