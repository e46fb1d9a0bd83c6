rule search:
    """SFTs to work/search/: 2F over one slice of the region around a target."""
    input:
        made=this.jobs_before("search"),
        sent=this.files_to_send("search"),
    output:
        this.path("work/jobs/search/{job}.done"),
    log:
        this.path("work/jobs/search/{job}.log"),
    conda:
        this.environment("splinter.yaml")
    resources:
        **this.resources.of("search"),
    params:
        command=this.resources.command("search"),
    shell:
        "{params.command:q} --threads {threads} 2> {log:q}"


rule verdicts:
    """The slices of each search to search.csv."""
    input:
        searched=this.jobs_before("verdicts"),
    output:
        this.path("work/jobs/verdicts/{job}.done"),
    log:
        this.path("work/jobs/verdicts/{job}.log"),
    localrule: True
    conda:
        this.environment("splinter.yaml")
    params:
        command=this.resources.command("verdicts"),
    shell:
        "{params.command:q} --threads {threads} 2> {log:q}"
