"""The works that results cite."""

WORKS = {
    "brownie": (
        "Brownie C, Hines JE, Nichols JD, Pollock KH, Hestbeck JB (1993) "
        "Capture-recapture studies for multiple strata including non-Markovian transition probabilities. "
        "Biometrics 49:1173-1187."
    ),
    "burnham_anderson": (
        "Burnham KP, Anderson DR (2002) Model Selection and Multimodel Inference, 2nd edition. Springer, New York."
    ),
    "burnham_white": (
        "Burnham KP, White GC (2002) Evaluation of some random effects methodology applicable to bird ringing data. "
        "Journal of Applied Statistics 29:245-264."
    ),
    "caswell": "Caswell H (2001) Matrix Population Models, 2nd edition. Sinauer, Sunderland.",
    "felsenstein": "Felsenstein J (1985) Phylogenies and the comparative method. American Naturalist 125:1-15.",
    "fletcher": (
        "Fletcher D, Turek D (2012) Model-averaged profile likelihood intervals. "
        "Journal of Agricultural, Biological, and Environmental Statistics 17:38-51."
    ),
    "hoffman": "Hoffman MD, Gelman A (2014) The No-U-Turn sampler. Journal of Machine Learning Research 15:1593-1623.",
    "lebreton": (
        "Lebreton J-D, Burnham KP, Clobert J, Anderson DR (1992) "
        "Modeling survival and testing biological hypotheses using marked animals. Ecological Monographs 62:67-118."
    ),
    "mantel": (
        "Mantel N, Haenszel W (1959) "
        "Statistical aspects of the analysis of data from retrospective studies of disease. "
        "Journal of the National Cancer Institute 22:719-748."
    ),
    "mcdonald": (
        "McDonald TL, Amstrup SC (2001) Estimation of population size using open capture-recapture models. "
        "Journal of Agricultural, Biological, and Environmental Statistics 6:206-220."
    ),
    "pagel": "Pagel M (1999) Inferring the historical patterns of biological evolution. Nature 401:877-884.",
    "pike": (
        "Pike DA, Pizzatto L, Pike BA, Shine R (2008) "
        "Estimating survival rates of uncatchable animals: the myth of high juvenile mortality in reptiles. "
        "Ecology 89:607-611."
    ),
    "pradel": (
        "Pradel R (1996) "
        "Utilization of capture-mark-recapture for the study of recruitment and population growth rate. "
        "Biometrics 52:703-709."
    ),
    "pradel_gof": (
        "Pradel R, Wintrebert CMA, Gimenez O (2003) "
        "A proposal for a goodness-of-fit test to the Arnason-Schwarz multisite capture-recapture model. "
        "Biometrics 59:43-53."
    ),
    "pradel_transients": (
        "Pradel R, Hines JE, Lebreton J-D, Nichols JD (1997) "
        "Capture-recapture survival models taking account of transients. Biometrics 53:60-72."
    ),
    "reinke": (
        "Reinke BA, Hoekstra L, Bronikowski AM, Janzen FJ, Miller D (2020) "
        "Joint estimation of growth and survival from mark-recapture data to improve estimates of senescence in wild "
        "populations. Ecology 101:e02877."
    ),
    "vehtari": (
        "Vehtari A, Gelman A, Simpson D, Carpenter B, Bürkner P-C (2021) "
        "Rank-normalization, folding, and localization: an improved R-hat for assessing convergence of MCMC. "
        "Bayesian Analysis 16:667-718."
    ),
    "whiting": (
        "Whiting MJ, Dixon JR, Greene BD, Mueller JM, Thornton OW, Hatfield JS, Nichols JD, Hines JE (2008) "
        "Population dynamics of the Concho water snake in rivers and reservoirs. Copeia 2008:438-445."
    ),
}


def cite(*keys: str) -> list[str]:
    return [WORKS[key] for key in keys]
