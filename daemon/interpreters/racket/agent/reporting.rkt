#lang racket/base
;; Tells the daemon what has run.

(require racket/list
         "channel.rkt"
         "compiler.rkt"
         "names.rkt"
         "outline.rkt"
         "request.rkt"
         "roots.rkt"
         "structures.rkt")

(provide expect-file! follow-progress report-loads! imported-modules includer-of position-of
         note-outline! note-rebound! report-forms! rebound-list)

(define (tell-ran! fields [id (if (noted 'evaluating) (request-id (current-request)) 0)])
  (send! 'ran (hash-set fields 'id id)))

;;; Forms that are sent or typed

(define outlines (make-thread-cell '()))
(define rebound (make-thread-cell '()))

;; A form that runs again takes the place of its first outline.
(define (note-outline! outline)
  (define (same-place? other)
    (and (= (outline-line other) (outline-line outline)) (= (outline-column other) (outline-column outline))))
  (thread-cell-set! outlines (cons outline (remf same-place? (thread-cell-ref outlines)))))

(define (note-rebound! module key)
  (when key (thread-cell-set! rebound (cons (hasheq 'module (module-text module) 'key key) (thread-cell-ref rebound)))))

(define (take! cell)
  (begin0 (reverse (thread-cell-ref cell)) (thread-cell-set! cell '())))

(define (rebound-list)
  (remove-duplicates (take! rebound)))

;; With `file`, they are all of a file that is no module.
(define (report-forms! #:file [file #f] #:until [until #f] #:rebound [changes '()])
  (define forms (map outline-fields (take! outlines)))
  (when (or file (pair? forms) (pair? changes))
    (tell-ran! (hasheq 'forms forms 'file file 'whole (and file #t) 'until until 'rebound (and (pair? changes) changes)))))

;;; Files

;; A file whose declaration the daemon has yet to hear all of. `fresh` has the outlines that are not as they were.
(struct load (summaries fresh thread again? [reported? #:mutable] [index #:mutable]))

(define loads (make-hash))
(define includers (make-hash))

;; The module that has included a file, or #f.
(define (includer-of file)
  (hash-ref includers file #f))

(define (expect-file! summaries fresh again?)
  (hash-set! loads (summary-name (car summaries)) (load summaries fresh (current-thread) again? #f #f)))

;; The user's modules that one imports, each paired with the phase.
(define (imported-modules name)
  (at-top-level (for*/list ([phase (in-list (module->imports (module-path-of name)))]
                            [index (in-list (cdr phase))]
                            [imported (in-value (imported-name index name))]
                            #:when (own-module? imported))
                  (cons imported (car phase)))))

(define (position-of outline)
  (hasheq 'line (outline-line outline) 'column (outline-column outline)))

;; `stop` is the index of the first outline that has not run, or #f.
(define (report-file! path stop)
  (define pending (hash-ref loads path))
  (define file (source-file path))
  (define root (car (load-summaries pending)))
  (define own (vector->list (summary-outlines root)))
  (define ran
    (append (if stop (take own stop) own)
            (for*/list ([summary (in-list (cdr (load-summaries pending)))]
                        #:when (hash-ref begun (summary-name summary) #f)
                        [outline (in-vector (summary-outlines summary))])
              outline)))
  (set-load-reported?! pending #t)
  ;; What only serves macros never runs, and comes first all the same.
  (when (> (hash-count loads) 1)
    (for ([import (in-list (imported-modules path))])
      (define other (hash-ref loads (root-of (car import)) #f))
      (when (and other (not (load-reported? other)) (not (load-index other))) (report-file! (root-of (car import)) #f))))
  (define-values (written included) (partition (λ (outline) (member (outline-file outline) (list file #f))) ran))
  (for ([group (in-list (group-by outline-file included))])
    (hash-set! includers (outline-file (car group)) (outline-module (car group)))
    (tell-ran! (hasheq 'file (outline-file (car group)) 'whole #t 'stock (summary-stock? root) 'forms (map outline-fields group))))
  (define unrun (and stop (findf (λ (outline) (equal? (outline-file outline) file)) (drop own stop))))
  (tell-ran! (hasheq 'file file 'whole #t 'stock (summary-stock? root) 'forms (map outline-fields written)
                     'until (and unrun (position-of unrun)))))

(define begun (make-hash))

;; Gives a procedure to be called with the index of each piece that a module reaches, or #f.
(define (follow-progress summary keeping?)
  (define name (summary-name summary))
  (define pending (hash-ref loads (root-of name) #f))
  (define first-time? (not (hash-ref begun name #f)))
  (hash-set! begun name #t)
  (cond
    [keeping? #f]
    [(pair? name)
     ;; With id 0, since they are not forms of the region that is being evaluated.
     (when (and first-time? (or (not pending) (load-reported? pending)) (positive? (vector-length (summary-outlines summary))))
       (tell-ran! (hasheq 'file (source-file (car name)) 'forms (map outline-fields (vector->list (summary-outlines summary)))) 0))
     #f]
    [(not pending) #f]
    [else
     (define steps (summary-steps summary))
     (define last-expression (last-expression-of summary))
     (set-load-reported?! pending #f)
     (set-load-index! pending 0)
     (λ (index)
       (define end? (= index (vector-length steps)))
       (set-load-index! pending (or (and (not end?) (step-outline (vector-ref steps index))) (load-index pending)))
       (when (eq? pending (hash-ref loads name #f))
         (when (and (or end? (eqv? index last-expression)) (not (load-reported? pending))) (report-file! name #f))
         (when end? (hash-remove! loads name))))]))

;; The piece that may be the program's loop: an expression that no definition follows.
(define (last-expression-of summary)
  (define steps (summary-steps summary))
  (define index
    (for/first ([index (in-range (sub1 (vector-length steps)) -1 -1)]
                #:when (let ([step (vector-ref steps index)])
                         (and step (or (ormap symbol-interned? (step-variables step))
                                       (and (eq? (step-kind step) 'expression) (step-outline step))))))
      index))
  (and index (eq? (step-kind (vector-ref steps index)) 'expression) index))

;; For the files that this thread has declared, and that have not run to their ends.
(define (report-loads!)
  (for ([(path pending) (in-hash (if (hash-empty? loads) #hash() (hash-copy loads)))]
        #:when (or (eq? (load-thread pending) (current-thread)) (thread-dead? (load-thread pending))))
    (define stop (or (load-index pending) (and (load-again? pending) 0)))
    (when (or stop (not (load-reported? pending))) (report-file! path stop))
    (for* ([outline (in-vector (summary-outlines (car (load-summaries pending))) (or stop 0))]
           #:when (and stop (memq outline (load-fresh pending)))
           [one (in-list (outline-defines outline))])
      (unrecord! (defined-key one)))
    (hash-remove! loads path)))
