#lang racket/base
;; Removes definitions, exports and imports from running modules.

(require racket/list
         "channel.rkt"
         "compiler.rkt"
         "declarations.rkt"
         "definers.rkt"
         "gates.rkt"
         "imports.rkt"
         "names.rkt"
         "outline.rkt"
         "patches.rkt"
         "roots.rkt"
         "structures.rkt")

(provide forget)

(define (forget message)
  (define touched
    (for*/list ([key (in-list (field-list message 'key))]
                [outline (in-value (definer-of key))]
                #:when outline)
      (define module (outline-module outline))
      (define gone (findf (λ (one) (equal? (defined-key one) key)) (outline-defines outline)))
      (unrecord! key)
      (when (running-namespace module) (remove! module gone))
      (cons module gone)))
  (for ([group (in-list (group-by (λ (one) (root-of (car one))) touched))])
    (define path (root-of (caar group)))
    ;; A file that is gone keeps its declaration, for the importers that are still to be mended.
    (when (and (declared-file? path) (file-exists? (source-file path)))
      (take-saved-text! path)
      (when (and (outdated? path) (ormap (λ (one) (exported? (car one) (cdr one))) group)) (refresh-soon! path))))
  (refresh-due!)
  (hasheq))

(define (exported? module gone)
  (define summary (summary-of module))
  (or (not (running-namespace module))
      (and summary (ormap (λ (export) (eq? (first export) (defined-name gone))) (summary-exports summary)))))

(define (remove! module gone)
  (case (defined-kind gone)
    [(export) (void)]
    [(import) (drop-import! module (defined-key gone))]
    [else
     (forget-definition! module (defined-name gone))
     (when (eqv? (defined-phase gone) 0)
       (parameterize ([current-namespace (running-namespace module)]) (unset-variables! module (defined-name gone)))
       (release-name! module (defined-name gone)))]))
