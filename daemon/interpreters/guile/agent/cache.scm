;;; The compiled code of the project's files, kept apart from Guile's own cache.
;;; Code holds the macros that it was compiled with, so an entry is good only while every file that they could have
;;; come from has the same content.  Guile's cache goes by the date of the one file.

(define-module (lispmux cache)
  #:use-module (ice-9 binary-ports)
  #:use-module (ice-9 match)
  #:use-module (lispmux boot)
  #:use-module (lispmux modules)
  #:use-module (lispmux project)
  #:use-module (lispmux sources)
  #:use-module (rnrs bytevectors)
  #:use-module (srfi srfi-1)
  #:use-module (system base compile)
  #:export (context-of cached save-cached!))

(define (context-of file module)
  "Describe what FILE finds when it starts to load in MODULE, or in a fresh one if that is #f.  Give #f if no other
session could find the same."
  ;; One file of `stock' may hold copies of another's definitions.
  (let ((options (list (read-options) (default-optimization-level) (and (stock-file? file) (stock-paths)))))
    (cond
     ((not module) options)
     ((altered? module) #f)
     ((anonymous? module) (and (null? (module-map cons module)) (= 1 (length (module-uses module))) options))
     (else (list options (module-name module) (delete file (files-of module))
                 (delete-duplicates (map module-name (module-uses module))))))))

;;; A dependency is (MODULE-NAME (FILE . PRINT) ...).  The print of an installed library is its date and size.

(define (stamp-of file)
  (and=> (stat file #f) (lambda (status) (list (stat:mtime status) (stat:mtimensec status) (stat:size status)))))

(define (dependency module)
  (cons (module-name module)
        (match (files-of module)
          (() (match (and=> (module-filename module) %search-load-path)
                (#f '())
                (file (list (cons file (stamp-of file))))))
          (files (map (lambda (file) (cons file (loaded-print file))) files)))))

(define (dependencies modules)
  (let next ((pending modules) (seen '()))
    (match pending
      (() (map dependency (remove anonymous? seen)))
      ((module . rest)
       (if (or (memq module seen) (own-module? module))
           (next rest seen)
           (next (append (filter-map (compose named-module module-name) (module-uses module)) rest)
                 (cons module seen)))))))

(define unchanged?
  (match-lambda
    ((name . files)
     (and (not (and=> (named-module name) altered?))
          (every (match-lambda
                   ((file . (? number? print)) (eqv? print (print-now file)))
                   ((file . stamp) (and stamp (not (loaded-print file)) (equal? stamp (stamp-of file)))))
                 files)))))

;;; An entry is a series of blocks: the text, a datum, and each bytevector of the datum.  Guile's reader is slow.

(define (entry-name file)
  (string-append cache-folder "/modules/" (basename file) "-" (number->string (string-hash file) 16)))

(define (put-block port bytes)
  (put-bytevector port (uint-list->bytevector (list (bytevector-length bytes)) 'little 4))
  (put-bytevector port bytes))

(define (get-block port)
  (let* ((size (bytevector-u32-ref (get-bytevector-n port 4) 0 'little))
         (bytes (get-bytevector-n port size)))
    (if (= size (bytevector-length bytes)) bytes (error "cut short"))))

(define (map-blocks replace datum)
  (cond
   ((bytevector? datum) (replace datum))
   ((pair? datum) (let ((head (map-blocks replace (car datum)))) (cons head (map-blocks replace (cdr datum)))))
   (else datum)))

(define (cached file text context)
  "Return what was saved for FILE with this TEXT and CONTEXT, or #f."
  (false-if-exception
   (call-with-port (open-file (entry-name file) "rb")
     (lambda (port)
       (and (string=? text (utf8->string (get-block port)))
            (match (call-with-input-string (utf8->string (get-block port)) read)
              ((key dependencies contents)
               (and (equal? key (list file context))
                    (every unchanged? dependencies)
                    (map-blocks (lambda (_) (get-block port)) contents)))))))))

(define (save-cached! file text context modules contents)
  "Save the datum CONTENTS, which was compiled with MODULES."
  (let* ((dependencies (dependencies modules))
         (blocks '())
         (index (map-blocks (lambda (bytes) (set! blocks (cons bytes blocks)) #vu8()) contents)))
    (when (every unchanged? dependencies)
      (call-with-values open-bytevector-output-port
        (lambda (port bytes)
          (put-block port (string->utf8 text))
          (put-block port (string->utf8 (object->string (list (list file context) dependencies index))))
          (for-each (lambda (block) (put-block port block)) (reverse blocks))
          (save-in-cache (entry-name file) (bytes)))))))
