#lang racket/base
;; Where a binding is defined. What was not sent, the daemon looks for in the files that this names.

(require racket/list
         "bindings.rkt"
         "definers.rkt"
         "errors.rkt"
         "names.rkt"
         "roots.rkt")

(provide whereabouts sent-from files-of)

(define (whereabouts name found)
  (define sent (sent-from (meaning-homes found)))
  (define module (home-module (first (meaning-homes found))))
  (define location (position-fields (and sent (definition-place sent))))
  (hasheq 'name (format "~s" (written-name (home-name (first (meaning-homes found)))))
          'locations (if (hash-ref location 'file #f) (list location) '())
          'sought (if (hash-ref location 'file #f) '() (list (hasheq 'homes (files-of (meaning-homes found)))))
          'failure (if (path? (root-of module))
                       (format "~a is defined in ~a, but no form there was seen to do it." name (module-text module))
                       (format "~a has no source file: it is built in, or was not sent from a file." name))))

(define (sent-from homes)
  (ormap (λ (at) (and (eqv? (home-phase at) 0) (sent-definition (home-module at) (home-name at)))) homes))

;; A module that only passes a name on may mention it, but does not define it.
(define (files-of homes)
  (define defining (home-module (first homes)))
  (for/list ([name (in-list (remove-duplicates (map (λ (at) (written-name (home-name at))) homes)))]
             #:when (path? (root-of defining)))
    (hasheq 'file (source-file (root-of defining))
            'name (format "~s" name)
            'within (if (pair? defining) (map (λ (name) (format "~s" name)) (cdr defining)) '())
            'transformer (eqv? (home-phase (first homes)) 1))))
